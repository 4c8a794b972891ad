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

/// One of the values with respect to which a system is differentiated.
struct Sensitivity {
  /// Settings: how far that value moves, and how far the moment of a jump does.
  SymbolId seed = 0;
  SymbolId delay = 0;
  /// The changes of the initial values, in the order in which they rest on one another.
  struct Initial {
    SymbolId state;
    Symbol change;
  };
  std::vector<Initial> initial{};
  /// For each event, the changes of its time, period and lag.
  std::vector<Event> timings{};
  /// The changes of the arguments of the clock's switches, and then of the state's.
  std::vector<Expr> arguments{};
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
  /// The state, the constants and each group of outputs are followed by their changes for each of these.
  std::vector<Sensitivity> sensitivities{};
  /// For each Delayed symbol in turn: what is recorded for it, and how far back it reads.
  std::vector<Output> recorded{};
  std::vector<Output> lags{};

  /// Without those changes.
  std::size_t own_states() const { return model.initial_state.size() / (1 + sensitivities.size()); }
  std::size_t own_constants() const { return model.constants.size() / (1 + sensitivities.size()); }
};

/// The same flows with their loops rearranged and their constant parts hoisted, but with no modes.
std::vector<Flow> optimise_flows(Model& model, const std::vector<Flow>& flows);

/// The first passes of every lowering. Fixed waits become delays or, for a stochastic run, queues.
System begin_lowering(Model model, std::vector<std::vector<Output>> outputs, bool is_stochastic);

System lower(Model model, std::vector<std::vector<Output>> outputs);

}  // namespace epic
