#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/check/conservation.hpp"

namespace epic {

/// Laws that differ only in their stratum, as one formula.
struct LawFamily {
  /// Empty for a single law.
  std::vector<BinderId> binders;
  /// Each is an element, or a sum over elements, with its weight.
  std::vector<Amount> terms;
  /// Positions in the list of laws.
  std::vector<std::size_t> members;

  Expr total() const;
};

/// Adds the loop variables of the formulas to the model.
std::vector<LawFamily> group_laws(Model& model, const std::vector<Law>& laws);

/// As "S + I + R" or "S[a] + I[a] for each a in age".
std::string describe(const Model& model, const LawFamily& family);

/// A loop variable for the index, named by its first letters so as to clash with nothing in the model or
/// `taken`.
BinderId add_readable_binder(Model& model, IndexId index, const std::vector<BinderId>& taken);

}  // namespace epic
