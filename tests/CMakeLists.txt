if(EPIC_FUZZ)
  foreach(name front_end data)
    add_executable(fuzz_${name} fuzz/${name}.cpp)
    target_compile_options(fuzz_${name} PRIVATE ${EPIC_INSTRUMENTATION})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
  target_link_libraries(fuzz_front_end PRIVATE epic_editor)
  # Just the readers, which spares a second build of the solvers.
  file(GLOB readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/inference/data/*.cpp)
  target_sources(fuzz_data PRIVATE ${readers})
  epic_compile_by_folder(fuzz_data)
  target_link_libraries(fuzz_data PRIVATE epic_tables fmt::fmt)
endif()
if(NOT EPIC_TESTS)
  return()
endif()

find_package(GTest REQUIRED)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/(fuzz|packages)/")
add_executable(epic_tests ${sources})
# Not run here, but kept compiling, and linted.
add_library(epic_unrun OBJECT fuzz/front_end.cpp fuzz/data.cpp packages/client/client.cpp)
target_compile_options(epic_unrun PRIVATE -O0)
target_include_directories(epic_unrun PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/api)
# Tests are quick to run and slow to optimise.
set_target_properties(epic_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
target_compile_options(epic_tests PRIVATE ${EPIC_INSTRUMENTATION} -O0)
target_link_libraries(epic_tests PRIVATE epic_inference epic_editor fmt::fmt GTest::gmock_main)

# Sanitized stack frames are several times as large, and the tests nest models as deeply as the limits allow.
set(launcher "")
if(EPIC_SANITIZE)
  set(launcher sh -c [[ulimit -s 65536 && exec "$@"]] sh)
endif()
add_test(NAME library COMMAND ${launcher} $<TARGET_FILE:epic_tests> --gtest_brief=1
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

find_program(EPIC_PYTEST NAMES pytest-3 pytest REQUIRED)
add_test(NAME command COMMAND ${launcher} ${EPIC_PYTEST} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set(leaks "suppressions=${CMAKE_CURRENT_SOURCE_DIR}/known_leaks.txt:print_suppressions=0")
set_tests_properties(command PROPERTIES
  ENVIRONMENT "EPIC=$<TARGET_FILE:epic>;EPIC_SANITIZE=${EPIC_SANITIZE};LSAN_OPTIONS=${leaks}")
