file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(petab COLD ${sources})
target_link_libraries(epic_petab PUBLIC epic_sbml PRIVATE Boost::headers epic::yaml)
