#pragma once

#include <optional>
#include <string>

#include "support/diagnostic.hpp"

namespace epic::editor {

/// Lines up reactions and comments, and evens out spaces; only blanks ever change. Nothing, and the faults,
/// if the text does not parse.
std::optional<std::string> formatted(const SourcePtr& source, std::vector<Diagnostic>& faults);

}  // namespace epic::editor
