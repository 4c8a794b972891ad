#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/axis.hpp"
#include "data/tables/table.hpp"

namespace epic {

/// Finds the member that a label names, as written or in a spelling that agrees with one member alone.
class MemberFinder {
 public:
  /// The axis must outlive it.
  explicit MemberFinder(const Axis& axis);

  std::optional<std::size_t> operator()(std::string_view label) const;

 private:
  const Axis& axis_;
  std::map<std::string, std::size_t, std::less<>> exact_;
  std::multimap<std::string, std::size_t> bare_;
  std::multimap<double, std::size_t> numbered_;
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
