file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(lsp COLD ${sources})
target_link_libraries(epic_lsp PUBLIC epic_report epic_editor)
