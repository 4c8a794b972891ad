#pragma once

#include <string>
#include <vector>

#include "data/tables/labels.hpp"

namespace epic {

struct LabelledValues {
  /// A column for each index, or none if the values are in the order of the members.
  std::vector<std::vector<Cell>> labels;
  std::vector<Cell> values;
};

/// Finds the named column of values, and for each index the column of its labels: the one with its name, or
/// else the one that holds its members. Rows for other labels are left out, with a warning. Throws
/// TableFault.
LabelledValues find_labelled_values(const Table& table, const std::string& name,
                                    const std::vector<Axis>& axes, std::vector<Diagnostic>& warnings);

}  // namespace epic
