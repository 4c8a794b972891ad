#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic::sbml {

/// Turns SBML into `.epi` text. External `comp` models are looked for beside the path. Throws FileFault,
/// which names any feature that epic lacks.
std::string import_text(const SourcePtr& xml, const std::filesystem::path& path,
                        std::vector<Diagnostic>& warnings);

}  // namespace epic::sbml
