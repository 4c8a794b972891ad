#pragma once

#include <string>
#include <vector>

#include "data/records/data_file.hpp"
#include "data/tables/labels.hpp"

namespace epic {

struct StratumLabels {
  std::size_t column = 0;
  /// For each member of the index; empty if it has none.
  std::vector<std::string> labels;
};

/// Finds the column, other than those taken, that labels these rows with the most members of an index. It
/// warns of other labels. Throws TableFault.
StratumLabels find_strata(const DataFile& file, const Axis& index, const RowList& rows,
                          const std::vector<std::size_t>& taken, std::vector<Diagnostic>& warnings);

}  // namespace epic
