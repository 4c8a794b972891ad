file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
epic_library(runtime ${sources})
# Nothing here traps on floating-point exceptions, and loops with comparisons vectorise only if GCC knows that.
target_compile_options(epic_runtime PRIVATE -fno-trapping-math -fno-math-errno -fopenmp-simd)
target_link_libraries(epic_runtime PUBLIC epic_jit epic_numeric PRIVATE Boost::headers sundials::cvodes_klu)
# Fused multiply-adds are a third of the lanes' speed.
set_source_files_properties(ensemble/lane_stepper.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -ffp-contract=fast)
