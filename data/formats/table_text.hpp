#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic {

/// What stands in the cell of a formula that has never been calculated. It must not pass for a blank or a 0.
inline constexpr std::string_view uncalculated_cell = "#UNCALCULATED!";

/// A table as delimited text.
struct TableText {
  SourcePtr source;
  /// Known if the text was made from a sheet.
  std::optional<char> separator;
};

/// Takes the text out of whatever holds it, which is known by its first bytes and not by its name. Throws
/// UnreadableText.
TableText table_text(const std::string& name, std::string bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings);

}  // namespace epic
