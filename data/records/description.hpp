#pragma once

#include <string>
#include <vector>

#include "data/records/data_file.hpp"

namespace epic {

struct ColumnDescription {
  std::string heading;
  ColumnKind kind = ColumnKind::Empty;
  std::size_t missing = 0;
  std::size_t distinct = 0;
  /// The range of dates or numbers, the first few texts, or why the column cannot be read.
  std::string values{};
  /// All of its texts, unless they are too many to choose from.
  std::vector<std::string> labels{};
};

/// What each column holds in these rows.
std::vector<ColumnDescription> describe_columns(const DataFile& file, const std::vector<std::size_t>& rows);

std::string_view name_of(ColumnKind kind);

}  // namespace epic
