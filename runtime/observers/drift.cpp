#include "runtime/observers/drift.hpp"

#include <algorithm>
#include <cmath>

namespace epic {

void DriftTracker::observe(Segment& segment) {
  if (totals_.empty()) {
    for (const Law& law : laws_) totals_.push_back(law.total(segment.raw_state_at(segment.begin())));
  }
  const State& state = segment.raw_state_at(segment.end());
  for (std::size_t i = 0; i < laws_.size(); ++i) {
    double size = 0;
    for (const auto& [offset, weight] : laws_[i].weights) size += std::abs(weight * state[offset]);
    if (size > 0) drifts_[i] = std::max(drifts_[i], std::abs(laws_[i].total(state) - totals_[i]) / size);
  }
}

}  // namespace epic
