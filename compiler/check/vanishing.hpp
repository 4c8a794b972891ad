#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

using Symbols = std::set<SymbolId>;

inline bool overlap(const Symbols& a, const Symbols& b) {
  return std::ranges::find_first_of(a, b) != a.end();
}

/// Decides whether an expression is zero whenever all of certain states are.
class Vanishing {
 public:
  /// With `trusts_values`, a factor counts as zero if it is a parameter that is zero for now.
  Vanishing(const Model& model, Symbols empty, bool trusts_values)
      : model_(model), empty_(std::move(empty)), trusts_values_(trusts_values) {}

  /// One that goes by the form alone, and so is never wrong in saying yes.
  static Vanishing by_form(const Model& model, Symbols empty) {
    Vanishing strict(model, std::move(empty), false);
    strict.makes_trials_ = false;
    return strict;
  }

  bool operator()(const Expr& expr);

 private:
  bool symbol(const Expr& reference);
  bool by_trial(const Expr& expr);

  const Model& model_;
  Symbols empty_;
  bool trusts_values_;
  bool makes_trials_ = true;
  std::map<SymbolId, bool> lets_;
  std::vector<double> trial_state_;
};

}  // namespace epic
