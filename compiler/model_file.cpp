#include "compiler/model_file.hpp"

#include <utility>

#include "sbml/import.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {

namespace {

bool is_named_xml(const std::filesystem::path& path) {
  const std::string extension = fold_lookalikes(path.extension().string());
  return extension == ".xml" || extension == ".sbml";
}

}  // namespace

bool is_petab_path(const std::filesystem::path& path) {
  const std::string extension = fold_lookalikes(path.extension().string());
  return extension == ".yaml" || extension == ".yml";
}

ModelFile read_model_file(const std::filesystem::path& path) {
  return model_file_at(path, read_bytes(path, is_named_xml(path) ? limits::sbml_bytes : limits::model_bytes));
}

ModelFile model_file_at(const std::filesystem::path& path, std::string_view bytes) {
  std::error_code unresolved;
  const auto canonical = std::filesystem::canonical(path, unresolved);
  ModelFile file{make_source(path.string(), decode_text(bytes)), path.parent_path(),
                 (unresolved ? path : canonical).string()};
  if (is_petab_path(path)) {
    throw FileFault(
        {}, path.string() + " is taken for a PEtab problem, which is not a model",
        "only ⟨fit()⟩ and ⟨sample()⟩ take one, with no other file; other commands take its SBML file");
  }
  if (is_named_xml(path) || trim(file.source->text()).starts_with('<')) {
    file.source =
        make_source(path.string() + std::string(as_imported),
                    sbml::import_text(sbml::document_in(file.source, path, file.warnings), file.warnings));
  }
  return file;
}

ModelFile bundled_model_file(const BundledFile& file) {
  const std::string name = std::string(file.name) + ".epi";
  return {make_source(name, std::string(file.text)), std::nullopt, "bundled " + name};
}

ModelFile model_file_from_text(std::string name, std::string_view bytes) {
  return {make_source(std::move(name), decode_text(bytes)), std::nullopt, "text"};
}

}  // namespace epic
