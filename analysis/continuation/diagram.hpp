#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/equilibria.hpp"
#include "compiler/model/dependence.hpp"

namespace epic {

struct BranchPoint {
  double value = 0;
  /// One entry for each declared element, with NaN for a count that takes no part.
  State state;
  bool stable = false;
  /// One for each of the diagram's headings.
  std::vector<double> shown{};
};

struct Branch {
  EquilibriumKind kind = EquilibriumKind::Other;
  /// In their order along it, which may turn back.
  std::vector<BranchPoint> points;
};

struct Bifurcation {
  enum class Kind : std::uint8_t { Transcritical, Fold, Hopf, Pitchfork };

  Kind kind = Kind::Fold;
  BranchPoint at;
  /// Of the oscillation that begins at a Hopf point.
  std::optional<double> period{};
  /// Where a branch sets out from a stable one on the boundary: whether it is unstable, and so lies on that
  /// one's stable side.
  std::optional<bool> is_backward{};
};

std::string_view name_of(Bifurcation::Kind kind);

struct BifurcationDiagram {
  std::string varied;
  double lowest = 0;
  double highest = 0;
  /// The model's columns or, if it has none, the infected in all or else the states.
  std::vector<std::string> headings{};
  std::vector<Branch> branches{};
  /// By their value.
  std::vector<Bifurcation> bifurcations{};
  /// Why it may be incomplete.
  std::vector<std::string> doubts{};
};

/// Searches for equilibria at several values, and follows each by pseudo-arclength continuation, and any
/// branch that crosses it. The varied value must be a plain number in the model. Throws Undefined or
/// NumericalFailure.
BifurcationDiagram bifurcation_diagram(Model model, const Varied& varied, double lowest, double highest);

}  // namespace epic
