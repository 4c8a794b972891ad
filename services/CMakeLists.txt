file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(services COLD ${sources})
target_link_libraries(epic_services PUBLIC epic_inference)
