#pragma once

#include <map>

#include "analysis/infection/infection.hpp"
#include "compiler/lower/tangent.hpp"

namespace epic {

/// Writes a rate as linear in the infected, with every other factor left at its present value: `beta*S*I/N`
/// becomes `beta*S/N` for each case. At the disease-free state that is the derivative; elsewhere it is what
/// makes Rt equal to R0*S/N. The cases are read from a direction, as for Tangent.
class PerCase {
 public:
  PerCase(Model& model, const Symbols& infected)
      : model_(model), vanishes_(model, infected, true), tangent_(model, none_held_) {}
  /// With the cases read from the given symbols instead.
  PerCase(Model& model, const Symbols& infected, Tangent::Direction cases)
      : model_(model), vanishes_(model, infected, true), tangent_(model, std::move(cases)) {}

  Expr operator()(const Expr& expr);

 private:
  Expr of_let(const Expr& reference);

  Model& model_;
  Vanishing vanishes_;
  std::set<const Node*> none_held_;
  Tangent tangent_;
  std::map<SymbolId, SymbolId> lets_;
};

/// The terms of an Infection, for each case.
struct CaseFlows {
  /// With the symbols that these use.
  Model model;
  std::vector<Flow> new_infections;
  std::vector<Flow> transitions;

  CaseFlows(Model staged, const Infection& infection);
};

}  // namespace epic
