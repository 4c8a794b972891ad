file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(tasks COLD ${sources})
target_link_libraries(epic_tasks PUBLIC epic_report)
