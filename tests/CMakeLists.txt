if(EPIC_FUZZ)
  foreach(name front_end data containers)
    add_executable(fuzz_${name} fuzz/${name}.cpp)
    target_compile_options(fuzz_${name} PRIVATE ${EPIC_INSTRUMENTATION})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
  target_link_libraries(fuzz_front_end PRIVATE epic_editor)
  target_link_libraries(fuzz_data PRIVATE epic_data fmt::fmt)
  target_link_libraries(fuzz_containers PRIVATE epic_data)
endif()
if(NOT EPIC_TESTS)
  return()
endif()

find_package(GTest REQUIRED)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/(api|fuzz|packages)/")
add_executable(epic_tests ${sources})
# Not run here, but kept compiling, and linted.
add_library(epic_unrun OBJECT fuzz/front_end.cpp fuzz/data.cpp fuzz/containers.cpp packages/client/client.cpp)
target_compile_options(epic_unrun PRIVATE -O0)
target_include_directories(epic_unrun PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/api)
# Tests are quick to run and slow to optimise.
set_target_properties(epic_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
target_compile_options(epic_tests PRIVATE ${EPIC_INSTRUMENTATION} -O0)
target_link_libraries(epic_tests PRIVATE epic_inference epic_editor fmt::fmt GTest::gmock_main)

add_executable(epic_api_tests api/api_test.cpp)
target_compile_options(epic_api_tests PRIVATE ${EPIC_INSTRUMENTATION} -O0)
target_link_libraries(epic_api_tests PRIVATE epic::epic GTest::gmock_main)

# Sanitized stack frames are several times as large, and the tests nest models as deeply as the limits allow.
set(launcher "")
if(EPIC_SANITIZE)
  set(launcher sh -c [[ulimit -s 65536 && exec "$@"]] sh)
endif()
find_program(EPIC_PYTEST NAMES pytest-3 pytest REQUIRED)
set(pytest ${launcher} ${EPIC_PYTEST} --numprocesses=auto)
add_test(NAME library COMMAND ${launcher} $<TARGET_FILE:epic_tests> --gtest_brief=1)
add_test(NAME api COMMAND ${launcher} $<TARGET_FILE:epic_api_tests> --gtest_brief=1)
add_test(NAME threads COMMAND ${pytest} tests/cli/test_threads.py)
add_test(NAME command COMMAND ${pytest} --ignore=tests/cli/test_threads.py)
set(leaks "suppressions=${CMAKE_CURRENT_SOURCE_DIR}/known_leaks.txt:print_suppressions=0")
# Each of pytest's own tests has a shorter limit, in pyproject.toml.
set_tests_properties(library api threads command PROPERTIES
  TIMEOUT 1500
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  ENVIRONMENT "EPIC=$<TARGET_FILE:epic>;EPIC_SANITIZE=${EPIC_SANITIZE};LSAN_OPTIONS=${leaks}")
