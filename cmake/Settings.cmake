set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The same objects go into the program and into the shared library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_FLAGS_SANITIZE "-O1 -g1 -DNDEBUG")
# For builds that are slower to compile than their tests are to run.
set(CMAKE_CXX_FLAGS_QUICK "-O0 -g1 -DNDEBUG")

find_program(EPIC_CCACHE ccache)
if(EPIC_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With paths relative to the checkout, every clone and the wheel's build share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${EPIC_CCACHE})
endif()

include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold EPIC_HAS_MOLD)
if(EPIC_HAS_MOLD)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(LINKER:--as-needed LINKER:--gc-sections)

# No -march: the binary runs on any CPU of its architecture, and the JIT picks the host's features.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 wrongly reports these inside std::string and std::optional (GCC bugs 105329 and 80635).
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()
if(EPIC_WERROR)
  add_compile_options(-Werror)
endif()

if(EPIC_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()
if(EPIC_COVERAGE)
  add_compile_options(--coverage)
  add_link_options(--coverage)
endif()

set(EPIC_INSTRUMENTATION "")
if(EPIC_SANITIZE OR EPIC_FUZZ)
  set(EPIC_INSTRUMENTATION -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(${EPIC_INSTRUMENTATION})
  list(APPEND EPIC_INSTRUMENTATION -D_GLIBCXX_ASSERTIONS)
endif()
if(EPIC_FUZZ)
  list(APPEND EPIC_INSTRUMENTATION -fsanitize=fuzzer-no-link)
endif()

# Compiles a target's sources one folder at a time. Most of the work lies in headers, so this halves both the
# build and the lint.
function(epic_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Declares the static library epic_<name>. Sources include one another from the project's root.
#   COLD: seldom the bottleneck, so compiled for a quick build.
#   UNINSTRUMENTED: never sanitized.
function(epic_library name)
  cmake_parse_arguments(PARSE_ARGV 1 EPIC "COLD;UNINSTRUMENTED" "" "")
  add_library(epic_${name} STATIC ${EPIC_UNPARSED_ARGUMENTS})
  target_include_directories(epic_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(epic_${name} PRIVATE fmt::fmt)
  epic_compile_by_folder(epic_${name})
  if(EPIC_COLD)
    target_compile_options(epic_${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  if(NOT EPIC_UNINSTRUMENTED)
    target_compile_options(epic_${name} PRIVATE ${EPIC_INSTRUMENTATION})
  endif()
endfunction()

# Adds a source to a target once for each width of vectors, which it knows as EPIC_WIDTH. Only a release build inlines
# enough to keep the wider instructions out of code that the forms share, so any other emulates them.
function(epic_compile_for_each_width target source)
  set(flags_4 -mavx2 -mfma -mbmi -mpopcnt)
  set(flags_8 ${flags_4} -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
  cmake_path(GET source STEM stem)
  foreach(width 2 4 8)
    set(form ${CMAKE_CURRENT_BINARY_DIR}/${stem}_${width}.cpp)
    file(CONFIGURE OUTPUT ${form}
         CONTENT "#include \"${CMAKE_CURRENT_SOURCE_DIR}/${source}\"  // NOLINT(bugprone-suspicious-include)\n")
    set(options -DEPIC_WIDTH=${width} -Wno-psabi -fno-trapping-math -fno-math-errno ${ARGN})
    if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64 AND CMAKE_BUILD_TYPE STREQUAL Release)
      list(APPEND options ${flags_${width}})
    endif()
    target_sources(${target} PRIVATE ${form})
    set_source_files_properties(${form} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "${options}")
  endforeach()
endfunction()

# Generates a source file with Embed.cmake, and declares the target epic_<its stem> for it.
function(epic_embed output header groups)
  string(REGEX MATCHALL "[^=, ]+/[^, ]+" patterns ${groups})
  list(TRANSFORM patterns PREPEND ${PROJECT_SOURCE_DIR}/)
  file(GLOB files CONFIGURE_DEPENDS ${patterns})
  set(script ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=${output} -DHEADER=${header} -DGROUPS=${groups}
            -P ${script}
    DEPENDS ${files} ${script}
    VERBATIM)
  cmake_path(GET output STEM stem)
  add_custom_target(epic_${stem} DEPENDS ${output})
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/${output} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
