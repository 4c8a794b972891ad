#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/table.hpp"

namespace epic {

/// What the lines are that begin with '#'.
enum class HashLines : std::uint8_t { Unsaid, Rows, Comments };

/// Reads text, a sheet of a workbook, or either from an archive. Throws UnreadableText or TableFault.
Table table_from_bytes(const std::string& name, std::string bytes, const std::optional<std::string>& sheet,
                       std::vector<Diagnostic>& warnings, HashLines hash_lines = HashLines::Unsaid);

}  // namespace epic
