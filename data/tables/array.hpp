#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/tables/labels.hpp"
#include "data/tables/numbers.hpp"

namespace epic {

/// Reads an array, with its last index running fastest. The file may be a list or a matrix, with or without
/// labels, or it may have a column of labels for each index and then one of values. `column` picks the values
/// from several named columns, and then there may be no index at all. Throws TableFault.
std::vector<double> read_array(const Table& table, const std::vector<Axis>& axes,
                               const std::optional<std::string>& column, const Conventions& conventions,
                               std::vector<Diagnostic>& warnings);

}  // namespace epic
