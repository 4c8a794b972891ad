#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tables/table.hpp"

namespace epic {

/// One index of an array that is to be read.
struct Axis {
  std::string name;
  std::vector<std::string> members;
  /// Its members are a range of numbers rather than labels.
  bool is_range = false;
};

/// For each label, the position of the member that it names. Labels may repeat. Throws TableFault.
std::vector<std::size_t> match_labels(const Table& table, Cells labels, const Axis& axis);

/// Whether the labels are just the count that R or pandas puts on unnamed rows and columns, as V1, V2 or
/// 0, 1.
bool is_mere_count(const Table& table, Cells labels);

/// As match_labels, where each member must be named once. A mere count, and any labels for a range that are
/// not its numbers, stand for the members in their order.
std::vector<std::size_t> order_of_labels(const Table& table, Cells labels, const Axis& axis,
                                         std::vector<Diagnostic>& warnings);

}  // namespace epic
