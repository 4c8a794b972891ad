#include "compiler/bundled.hpp"

namespace epic {

const BundledFile* find_bundled(std::string_view name) {
  if (name.ends_with(".epi")) name.remove_suffix(4);
  for (const BundledFile& file : bundled_files()) {
    if (file.name == name) return &file;
  }
  return nullptr;
}

std::vector<std::string> bundled_names() {
  std::vector<std::string> names;
  for (const BundledFile& file : bundled_files()) names.emplace_back(file.name);
  return names;
}

}  // namespace epic
