file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(petab COLD ${sources})
target_include_directories(epic_petab SYSTEM PRIVATE ${YAML_INCLUDE_DIR})
target_link_libraries(epic_petab PUBLIC epic_sbml PRIVATE Boost::headers ${YAML_LIBRARY})
