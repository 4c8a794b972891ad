file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(sbml COLD ${sources})
# libSBML is loaded only when a file needs it, so it is not linked. Its header has names that clash with ours.
set_source_files_properties(libsbml.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(epic_sbml SYSTEM PRIVATE ${SBML_INCLUDE_DIR})
target_link_libraries(epic_sbml PUBLIC epic_grammar epic_data PRIVATE ${CMAKE_DL_LIBS})
