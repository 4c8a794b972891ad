cmake_minimum_required(VERSION 3.25)
# LLVM's package files run checks that need C.
project(epic VERSION 0.1.0 LANGUAGES C CXX)

option(EPIC_TESTS "Build the tests" OFF)
option(EPIC_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(EPIC_FUZZ "Build the fuzzers; needs Clang" OFF)
option(EPIC_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(grammar)
add_subdirectory(tables)
add_subdirectory(sbml)
add_subdirectory(compiler)
add_subdirectory(runtime)
add_subdirectory(analysis)
add_subdirectory(inference)
add_subdirectory(plot)
add_subdirectory(cli)
if(MPI_C_FOUND)
  add_subdirectory(mpi)
endif()

if(EPIC_TESTS OR EPIC_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
