#pragma once

#include "inference/data/dataset.hpp"

namespace epic {

/// Works out the spacing, the origin, and the interval that each value covers.
void set_intervals(Dataset& data, Selection::Gaps gaps);

/// Turns running totals into what each row adds.
void take_differences(Dataset& data, std::vector<Diagnostic>& warnings);

}  // namespace epic
