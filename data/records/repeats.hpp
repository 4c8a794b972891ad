#pragma once

#include <vector>

#include "data/records/selection.hpp"

namespace epic {

/// The entries in order of time, with those that share one added up, averaged or kept. If they are to be
/// refused, that is only between the two limits. Throws TableFault.
std::vector<DataFile::Entry> merge_repeats(const DataFile& file, std::vector<DataFile::Entry> entries,
                                           Selection::Repeats repeats, std::pair<double, double> limits,
                                           std::vector<Diagnostic>& warnings);

}  // namespace epic
