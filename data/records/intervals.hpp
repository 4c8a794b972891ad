#pragma once

#include "data/records/selection.hpp"

namespace epic {

/// Works out the spacing, the origin, and the interval that each value covers. Neither the last `held_out`
/// rows in use nor any after them have a say.
void set_intervals(Dataset& data, Selection::Gaps gaps, std::size_t held_out);

/// Moves dates that begin their weeks or months to the last days of those, in the entries too. Throws
/// TableFault.
void date_by_ends(Dataset& data, std::vector<std::vector<DataFile::Entry>>& columns);

/// If the heading or the dates themselves suggest that they begin their periods. The spacing must be set.
std::optional<Diagnostic> warn_of_start_dates(const Dataset& data);

/// Turns running totals into what each row adds.
void take_differences(Dataset& data, std::vector<Diagnostic>& warnings);

}  // namespace epic
