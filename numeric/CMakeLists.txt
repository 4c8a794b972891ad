file(GLOB sources CONFIGURE_DEPENDS *.cpp)
epic_library(numeric ${sources})
# Eigen is slow to optimise, and seldom the bottleneck.
set_source_files_properties(dense.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
set_source_files_properties(symmetric.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-fopenmp-simd;$<$<CONFIG:Release>:-O2>")
epic_compile_for_each_width(epic_numeric wide/variates.cpp -ffp-contract=fast)
# Loops with comparisons vectorise only if GCC knows that nothing traps.
set_source_files_properties(low_rank.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-fno-trapping-math;-fno-math-errno")
target_include_directories(epic_numeric SYSTEM PRIVATE ${NLOPT_INCLUDE_DIR})
set_source_files_properties(constrained_minimiser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(epic_numeric PUBLIC epic_support PRIVATE Boost::headers Eigen3::Eigen ${CMAKE_DL_LIBS})
