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

  bool operator()(const Expr& expr);

 private:
  bool symbol(const Expr& reference);
  bool by_trial(const Expr& expr);

  const Model& model_;
  Symbols empty_;
  bool trusts_values_;
  std::map<SymbolId, bool> lets_;
  std::vector<double> trial_state_;
};

}  // namespace epic
