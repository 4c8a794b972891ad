#include "compiler/model_file.hpp"

#include <utility>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace epic {

ModelFile read_model_file(const std::filesystem::path& path) {
  std::string text = decode_text(read_bytes(path, limits::model_bytes));
  if (trim(text).starts_with("<?xml") || trim(text).starts_with("<sbml")) {
    throw UnreadableText("it is XML, and SBML models are not supported yet");
  }
  std::error_code unresolved;
  const auto canonical = std::filesystem::canonical(path, unresolved);
  return {make_source(path.string(), std::move(text)), path.parent_path(),
          (unresolved ? path : canonical).string()};
}

ModelFile bundled_model_file(const BundledFile& file) {
  const std::string name = std::string(file.name) + ".epi";
  return {make_source(name, std::string(file.text)), std::nullopt, "bundled " + name};
}

ModelFile model_file_from_text(std::string name, std::string_view bytes) {
  return {make_source(std::move(name), decode_text(bytes)), std::nullopt, "text"};
}

}  // namespace epic
