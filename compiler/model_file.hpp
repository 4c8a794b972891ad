#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "compiler/bundled.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// What follows the name of an SBML file in messages about the text that was made from it.
inline constexpr std::string_view as_imported = " (as imported)";

struct ModelFile {
  SourcePtr source;
  /// Where the paths in it start from. Text that has no folder can import only bundled files.
  std::optional<std::filesystem::path> folder;
  /// The same for any two ways of naming one file.
  std::string identity;
  /// From turning SBML into this text.
  std::vector<Diagnostic> warnings{};
};

/// Whether it is named as YAML is.
bool is_petab_path(const std::filesystem::path& path);

/// Reads `.epi` text, or SBML as such text. Throws UnreadableText or FileFault.
ModelFile read_model_file(const std::filesystem::path& path);

/// As if the file held these bytes.
ModelFile model_file_at(const std::filesystem::path& path, std::string_view bytes);

ModelFile bundled_model_file(const BundledFile& file);

ModelFile model_file_from_text(std::string name, std::string_view bytes);

}  // namespace epic
