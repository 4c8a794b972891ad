#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "runtime/binding.hpp"

namespace epic {

/// A list of values for one or more varied names.
struct Factor {
  std::vector<Varied> varied;
  std::uint64_t size = 1;
  /// Writes one value for each name.
  std::function<void(std::uint64_t position, std::span<double> values)> fill;
  /// Whether the values rise or fall in turn, as along an axis.
  bool is_ordered = false;
  bool is_logarithmic = false;
};

Factor spaced_factor(Varied varied, double first, double last, std::uint64_t count, bool logarithmic);

/// The values of one row after another.
Factor listed_factor(std::vector<Varied> varied, std::vector<double> values);

/// Every combination of its factors' positions, with the last factor running fastest. Sets are made when
/// asked for.
struct Design {
  std::vector<Factor> factors;

  std::vector<Varied> varied() const;
  /// As a double, since the product may be out of all proportion.
  double size() const;
  void fill(std::uint64_t set, std::span<double> values) const;
};

}  // namespace epic
