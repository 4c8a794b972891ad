#pragma once

#include <string>
#include <vector>

#include "compiler/model/flow.hpp"

namespace epic {

/// A point at which the rates jump or bend. Its mode is `op(argument, 0)`, and the solver stops wherever that
/// changes.
struct Switch {
  Op op;
  Expr argument;
  /// A Setting over the argument's free binders.
  SymbolId mode;
  std::string title;
  Span span;
};

/// A model made ready for code generation. Its model keeps every symbol of the original, and adds its own.
struct System {
  Model model;
  /// As written, for naming the rate at fault.
  std::vector<Flow> written_flows;
  /// These read modes in place of comparisons, so that they are smooth from one switch to the next.
  std::vector<Flow> flows;
  /// Those that follow the clock alone can be found before a step is taken.
  std::vector<Switch> clock_switches;
  std::vector<Switch> state_switches;
  /// For each event, its condition in terms of modes; empty for a timed one.
  std::vector<Expr> conditions;
  /// Groups of outputs that are evaluated together.
  std::vector<std::vector<Output>> outputs;
};

/// The same flows with their loops rearranged and their constant parts hoisted, but with no modes.
std::vector<Flow> optimise_flows(Model& model, const std::vector<Flow>& flows);

System lower(Model model, std::vector<std::vector<Output>> outputs);

}  // namespace epic
