file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(data ${sources})
target_link_libraries(epic_data PUBLIC epic_support PRIVATE epic::zipped_xml ${CMAKE_DL_LIBS})
target_include_directories(epic_data SYSTEM PRIVATE ${ARCHIVE_INCLUDE_DIR})
