epic_embed(page_files.cpp cli/serve/assets.hpp "page_files=cli/serve/page/*")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
epic_library(cli COLD ${sources} ${CMAKE_CURRENT_BINARY_DIR}/page_files.cpp)
add_dependencies(epic_cli epic_page_files)
target_compile_definitions(epic_cli PUBLIC EPIC_VERSION="${PROJECT_VERSION}")
target_link_libraries(epic_cli
  PUBLIC epic_plot epic_editor nlohmann_json::nlohmann_json
  PRIVATE CLI11::CLI11 Boost::headers)

add_executable(epic main.cpp)
target_link_libraries(epic PRIVATE epic_cli)
# A position-independent program would relocate all of LLVM's tables at every start.
target_link_options(epic PRIVATE -no-pie)
set_target_properties(epic PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
