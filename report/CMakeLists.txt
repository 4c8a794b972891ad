file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(report COLD ${sources})
target_compile_definitions(epic_report INTERFACE EPIC_VERSION="${PROJECT_VERSION}")
target_link_libraries(epic_report PUBLIC epic_services epic_plot nlohmann_json::nlohmann_json)
