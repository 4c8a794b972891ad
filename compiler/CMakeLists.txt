file(GLOB bundled CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/models/* ${PROJECT_SOURCE_DIR}/stdlib/*.epi)
add_custom_command(
  OUTPUT bundled_files.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=bundled_files.cpp
          -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${bundled} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  VERBATIM)
add_custom_target(epic_bundled_files DEPENDS bundled_files.cpp)

file(GLOB model CONFIGURE_DEPENDS model/*.cpp)
epic_library(model ${model})
target_link_libraries(epic_model PUBLIC epic_tables)

file(GLOB algebra CONFIGURE_DEPENDS algebra/*.cpp)
file(GLOB front CONFIGURE_DEPENDS *.cpp resolve/*.cpp check/*.cpp show/*.cpp lower/*.cpp export/*.cpp)
epic_library(compiler COLD ${algebra} ${front} ${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_dependencies(epic_compiler epic_bundled_files)
target_link_libraries(epic_compiler PUBLIC epic_model epic_sbml PRIVATE Boost::headers)

# LLVM's headers change their allocators under AddressSanitizer, and would then disagree with its libraries.
file(GLOB jit CONFIGURE_DEPENDS jit/*.cpp)
epic_library(jit COLD UNINSTRUMENTED ${jit})
target_include_directories(epic_jit SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_link_libraries(epic_jit PUBLIC epic_compiler PRIVATE ${EPIC_LLVM_LIBRARIES} ${CMAKE_DL_LIBS})
