#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sbml/document.hpp"
#include "support/diagnostic.hpp"

namespace epic::sbml {

// These throw FileFault, which names any feature that epic lacks.

/// External `comp` models are looked for beside the path.
Document document_in(const SourcePtr& xml, const std::filesystem::path& path,
                     std::vector<Diagnostic>& warnings);

/// Turns SBML into `.epi` text.
std::string import_text(Document document, std::vector<Diagnostic>& warnings);

}  // namespace epic::sbml
