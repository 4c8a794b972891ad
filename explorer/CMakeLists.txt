epic_embed(page_files.cpp explorer/assets.hpp "page_files=explorer/page/*")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(explorer COLD ${sources} ${CMAKE_CURRENT_BINARY_DIR}/page_files.cpp)
add_dependencies(epic_explorer epic_page_files)
target_link_libraries(epic_explorer PUBLIC epic_tasks PRIVATE epic_editor Boost::headers)
