file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(tables ${sources})
target_link_libraries(epic_tables PUBLIC epic_grammar PRIVATE epic::zipped_xml)
