file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(support ${sources})
target_link_libraries(epic_support PUBLIC Threads::Threads cereal::cereal PRIVATE utf8proc::utf8proc)
