#pragma once

#include "data/records/selection.hpp"

namespace epic {

/// Works out the spacing, the origin, and the interval that each value covers. Neither the last `held_out`
/// rows in use nor any after them have a say.
void set_intervals(Dataset& data, Selection::Gaps gaps, std::size_t held_out);

/// Turns running totals into what each row adds.
void take_differences(Dataset& data, std::vector<Diagnostic>& warnings);

}  // namespace epic
