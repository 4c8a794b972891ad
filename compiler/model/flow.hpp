#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// A rate and the states that it moves: the common form of reactions, equations and integrals.
struct Flow {
  /// For messages: "'S -> I' (infection)" or "the equation for S".
  std::string title;
  Span span;
  Loop loop;
  Expr rate;
  /// Net changes for each unit of the rate.
  std::vector<Amount> changes;
  const Reaction* reaction = nullptr;
};

/// Products less reactants, without the states that come out even.
std::vector<Amount> net_changes(const Reaction& reaction);

std::string title_of(const Reaction& reaction);

/// The flows of the declared states.
std::vector<Flow> declared_flows(const Model& model);

/// Also with the changes to tallies and integrals.
std::vector<Flow> all_flows(const Model& model);

}  // namespace epic
