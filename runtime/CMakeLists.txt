file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/runtime/wide/")
epic_library(runtime ${sources})
# Nothing here traps on floating-point exceptions, and loops with comparisons vectorise only if GCC knows that.
target_compile_options(epic_runtime PRIVATE -fno-trapping-math -fno-math-errno -fopenmp-simd)
target_link_libraries(epic_runtime PUBLIC epic_jit epic_numeric PRIVATE Boost::headers sundials::cvodes_klu)
# Fused multiply-adds are a third of the solver's speed. Jumps do without, so that a run is the same in a lane as alone.
epic_compile_for_each_width(epic_runtime wide/lane_steps.cpp -ffp-contract=fast)
epic_compile_for_each_width(epic_runtime wide/lane_jumps.cpp)
