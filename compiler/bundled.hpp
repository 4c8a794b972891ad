#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

/// A file from models/ or stdlib/, embedded at build time.
struct BundledFile {
  /// Without folder or extension.
  std::string_view name;
  bool is_model;
  std::string_view text;
};

std::span<const BundledFile> bundled_files();

/// The data that come with the models. Their names keep their extension.
std::span<const BundledFile> bundled_tables();

/// Takes `sird` or `sird.epi`; null if there is none.
const BundledFile* find_bundled(std::string_view name);

std::vector<std::string> bundled_names();

}  // namespace epic
