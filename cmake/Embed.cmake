# Writes OUTPUT, a source file that holds the text of every .epi file in ROOT/models and ROOT/stdlib.
set(entries "")
foreach(folder models stdlib)
  file(GLOB paths ${ROOT}/${folder}/*.epi)
  string(COMPARE EQUAL ${folder} models is_model)
  foreach(path IN LISTS paths)
    get_filename_component(name ${path} NAME_WE)
    file(READ ${path} text)
    string(APPEND entries "    BundledFile{\"${name}\", ${is_model} == 1, R\"epi(${text})epi\"},\n")
  endforeach()
endforeach()

file(WRITE ${OUTPUT} "#include <array>

#include \"compiler/bundled.hpp\"

std::span<const epic::BundledFile> epic::bundled_files() {
  static constexpr std::array files{
${entries}  };
  return files;
}
")
