#pragma once

#include <cstddef>
#include <span>

namespace epic {

/// The spectral radius of F/V in closed form, for several pairs of small matrices side by side. F has no
/// negative entry and at most two rows that are not zero, and V has no positive entry off its diagonal. Where
/// that does not hold, or V is nearly singular, the radius is NaN.
///
/// `table` has a row for each column of V, followed by that column's entries in the two rows of F. Each of
/// its cells has a value for each pair. It is used up.
void low_rank_radii(std::size_t size, std::span<const std::size_t> rows_of_f, std::span<double> table,
                    std::span<double> radii);

}  // namespace epic
