#pragma once

#include <span>
#include <vector>

#include "analysis/infection/per_case.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// The early epidemic as a multitype branching process, with one type for each infected place in the state.
/// The constructor and the methods throw Undefined.
class Branching {
 public:
  Branching(Model started, const Infection& infection);

  /// For each place in the state, the probability that the chain of infection from one case there dies out,
  /// if the rest of the state and the rates stay as they are. It is 1 for the places that are not infected.
  std::vector<double> extinction_by_place(double t, const State& state, std::span<const double> constants);

 private:
  Model model_;
  Symbols infected_;
  /// For each case, with their changes to the infected states.
  std::vector<Flow> flows_;
};

}  // namespace epic
