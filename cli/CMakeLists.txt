file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
epic_library(cli COLD ${sources})
target_link_libraries(epic_cli PUBLIC epic_tasks PRIVATE epic_explorer epic_lsp CLI11::CLI11)

add_executable(epic main.cpp)
target_link_libraries(epic PRIVATE epic_cli)
# A position-independent program would relocate all of LLVM's tables at every start.
target_link_options(epic PRIVATE -no-pie)
set_target_properties(epic PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
