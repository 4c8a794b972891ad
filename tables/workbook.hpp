#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace epic {

/// One sheet of an .xlsx workbook as comma-separated text, with a line for each row and dates in ISO form. A
/// sheet goes by its name or its number; without one, the first that is not hidden is read. Throws
/// UnreadableText.
SourcePtr read_sheet(const std::string& name, std::string_view bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings);

}  // namespace epic
