file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(editor COLD ${sources})
target_link_libraries(epic_editor PUBLIC epic_compiler)
