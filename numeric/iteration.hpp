#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

namespace epic {

using VectorMap = std::function<std::vector<double>(const std::vector<double>&)>;

/// Moves `point` towards the fixed point that repeating the map would reach, with Anderson's acceleration.
/// Entries that are not negative stay so. False if it is not there after so many uses of the map.
bool find_fixed_point(const VectorMap& map, std::vector<double>& point, std::size_t max_uses);

/// Where a rising function crosses zero, searching outwards from `start`, which is positive. Zero if it is
/// still positive at `lowest`, and infinite if it is still negative at `highest`.
double crossing_of(const std::function<double(double)>& rising, double start, double lowest, double highest);

}  // namespace epic
