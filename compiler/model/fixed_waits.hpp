#pragma once

#include "compiler/model/model.hpp"

// A fixed wait has no stages, so each way of running a model needs a form of its own for it.
namespace epic {

inline bool has_fixed_wait(const Reaction& reaction) { return reaction.wait && reaction.wait->is_fixed(); }
bool has_fixed_waits(const Model& model);

/// Fills in Model::fixed_waits as far as all forms need them, where that has not been done.
void describe_fixed_waits(Model& model);

/// For the equations: what leaves is what came one wait ago and has not left in another way. That does not
/// include those who are there at the start or are put there by events, whom the runtime moves.
void fixed_waits_as_delays(Model& model);

/// For stochastic runs: the reactions get a rate of 0, for the runtime to fire them, and entries are tallied.
void fixed_waits_as_queues(Model& model);

/// For analysis: ordinary reactions, which have the wait's outflow whenever its compartment grows at this
/// rate. At a rate of 0 they give the same equilibria and reproduction numbers.
void fixed_waits_as_rates(Model& model, const Expr& growth = number(0));

}  // namespace epic
