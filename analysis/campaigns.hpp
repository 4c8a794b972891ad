#pragma once

#include "analysis/periodic/forcing.hpp"
#include "compiler/check/vanishing.hpp"
#include "compiler/model/dependence.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// Takes out of a rate whatever goes on at the start, needs no infection, and comes to an end, whether by the
/// clock, by an event or with an input.
class Campaigns {
 public:
  Campaigns(const Model& started, const Symbols& infected, Forcing& forcing);

  Expr operator()(const Expr& expr);

  /// Whether it goes round with the clock, or rests on a parameter that a repeating event sets.
  bool is_cyclic(const Expr& expr) { return forcing_.goes_round(expr) || pulsed_.are_in(expr); }

 private:
  void move_to_the_end();
  Expr lasting_parts(const Expr& expr);

  const Model& model_;
  Forcing& forcing_;
  Vanishing needs_cases_;
  Dependents pulsed_;
  State probe_;
  std::vector<double> last_constants_;
};

/// The model as it goes on once its campaigns are over, and otherwise as at the start.
Model without_campaigns(const Model& started, const Symbols& infected);

}  // namespace epic
