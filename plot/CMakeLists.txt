file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(plot COLD ${sources})
# Cairo and Graphviz are loaded only when a picture needs them, so they are not linked.
target_include_directories(epic_plot SYSTEM PRIVATE ${CAIRO_INCLUDE_DIR} ${GRAPHVIZ_INCLUDE_DIR})
target_link_libraries(epic_plot PUBLIC epic_inference PRIVATE ${CMAKE_DL_LIBS})
