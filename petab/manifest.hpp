#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic::petab {

/// The files that a problem's YAML file names, each with its text.
struct Manifest {
  SourcePtr source;
  int version = 1;
  /// By their ids.
  std::map<std::string, SourcePtr> models{};
  std::vector<SourcePtr> parameters{};
  std::vector<SourcePtr> observables{};
  std::vector<SourcePtr> conditions{};
  std::vector<SourcePtr> experiments{};
  std::vector<SourcePtr> measurements{};
  std::vector<SourcePtr> mappings{};
  std::vector<std::string> paths{};
};

/// Throws FileFault.
Manifest read_manifest(const std::filesystem::path& path);

}  // namespace epic::petab
