epic_library(grammar COLD parser.cpp syntax_faults.cpp tree_reader.cpp)
set_source_files_properties(parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(epic_grammar PUBLIC epic_support PRIVATE taocpp::pegtl)
