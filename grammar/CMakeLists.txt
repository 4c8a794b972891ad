epic_library(grammar COLD
  diagnostic.cpp parser.cpp source.cpp spelling.cpp syntax_faults.cpp text.cpp tree_reader.cpp)
set_source_files_properties(parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(epic_grammar PRIVATE taocpp::pegtl utf8proc::utf8proc)
