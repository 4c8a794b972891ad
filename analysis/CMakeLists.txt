file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(analysis COLD ${sources})
target_link_libraries(epic_analysis PUBLIC epic_runtime PRIVATE Boost::headers Eigen3::Eigen sundials::cvodes_klu)
