# Writes OUTPUT, a source file that holds the text of every .epi file in ROOT/models and ROOT/stdlib,
# and of every .csv file in ROOT/models.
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

set(tables "")
file(GLOB paths ${ROOT}/models/*.csv)
foreach(path IN LISTS paths)
  get_filename_component(name ${path} NAME)
  file(READ ${path} text)
  string(APPEND tables "    BundledFile{\"${name}\", false, R\"csv(${text})csv\"},\n")
endforeach()

file(WRITE ${OUTPUT} "#include <array>

#include \"compiler/bundled.hpp\"

std::span<const epic::BundledFile> epic::bundled_files() {
  static constexpr std::array files{
${entries}  };
  return files;
}

std::span<const epic::BundledFile> epic::bundled_tables() {
  static constexpr std::array files{
${tables}  };
  return files;
}
")
