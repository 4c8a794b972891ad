#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"
#include "runtime/failure.hpp"

namespace epic {

/// Each reaction for each of its strata: all the ways in which the state can jump.
class Network {
 public:
  /// An offset into the state, and what is added there.
  using Change = std::pair<std::size_t, double>;

  struct Channel {
    std::size_t flow;
    /// Of the flow's loop variables.
    std::size_t combination;
    /// Among all combinations of all flows, including those that a filter leaves out.
    std::size_t place;
    std::size_t first_change;
    std::size_t change_count;
  };

  /// Throws NumericalFailure if there are too many.
  Network(const Model& model, const std::vector<Flow>& flows);

  const std::vector<Channel>& channels() const { return channels_; }
  std::size_t place_count() const { return place_count_; }

  std::span<const Change> changes_of(std::size_t channel) const {
    return std::span(changes_).subspan(channels_[channel].first_change, channels_[channel].change_count);
  }

  void fire(std::size_t channel, double times, std::span<double> state) const {
    for (const auto& [offset, change] : changes_of(channel)) state[offset] += times * change;
  }

 private:
  std::vector<Channel> channels_;
  std::vector<Change> changes_;
  std::size_t place_count_ = 0;
};

/// Explains a rate that is negative or not finite. The evaluator has the flow's loop variables bound.
NumericalFailure broken_rate(const Model& model, const Flow& written, Evaluator& evaluate, double t,
                             double rate);

}  // namespace epic
