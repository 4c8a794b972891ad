file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(runtime ${sources})
target_link_libraries(epic_runtime PUBLIC epic_jit PRIVATE Boost::headers sundials::cvodes_klu)
