epic_embed(bundled_files.cpp compiler/bundled.hpp
           "bundled_files=models/*.epi,stdlib/*.epi bundled_tables=models/*.csv")

file(GLOB model CONFIGURE_DEPENDS model/*.cpp)
epic_library(model ${model})
target_link_libraries(epic_model PUBLIC epic_grammar epic_data epic_numeric)

file(GLOB algebra CONFIGURE_DEPENDS algebra/*.cpp)
file(GLOB front CONFIGURE_DEPENDS *.cpp resolve/*.cpp check/*.cpp show/*.cpp lower/*.cpp export/*.cpp)
epic_library(compiler COLD ${algebra} ${front} ${CMAKE_CURRENT_BINARY_DIR}/bundled_files.cpp)
add_dependencies(epic_compiler epic_bundled_files)
target_link_libraries(epic_compiler PUBLIC epic_model epic_sbml PRIVATE Boost::headers)

# LLVM's headers change their allocators under AddressSanitizer, and would then disagree with its libraries.
file(GLOB jit CONFIGURE_DEPENDS jit/*.cpp)
epic_library(jit COLD UNINSTRUMENTED ${jit})
target_include_directories(epic_jit SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_link_libraries(epic_jit PUBLIC epic_compiler PRIVATE ${EPIC_LLVM_LIBRARIES} ${CMAKE_DL_LIBS})
