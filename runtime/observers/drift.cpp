#include "runtime/observers/drift.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/stages.hpp"

namespace epic {

DriftTracker::DriftTracker(const std::vector<Law>& laws, const Model& written, const Model& running)
    : drifts_(laws.size()) {
  for (const Law& law : laws) {
    Law& staged = laws_.emplace_back();
    for (const auto& [offset, weight] : law.weights) {
      const SymbolId id = written.state_symbol(offset);
      for (auto [place, end] = places_of(running, id, offset - written.symbols[id].offset); place < end;
           ++place) {
        staged.weights.emplace_back(place, weight);
      }
    }
    totals_.push_back(staged.total(running.initial_state));
  }
}

void DriftTracker::observe(Segment& segment) {
  const State& state = segment.raw_state_at(segment.end());
  for (std::size_t i = 0; i < laws_.size(); ++i) {
    double size = 0;
    for (const auto& [offset, weight] : laws_[i].weights) size += std::abs(weight * state[offset]);
    if (size > 0) drifts_[i] = std::max(drifts_[i], std::abs(laws_[i].total(state) - totals_[i]) / size);
  }
}

}  // namespace epic
