file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(inference ${sources})
target_link_libraries(epic_inference PUBLIC epic_analysis epic_petab PRIVATE Boost::headers nlohmann_json::nlohmann_json)
