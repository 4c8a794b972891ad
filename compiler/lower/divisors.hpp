#pragma once

#include <vector>

#include "compiler/model/flow.hpp"

namespace epic {

/// A total that no reaction changes, and the Setting that stands for it from one event to the next.
struct SteadyTotal {
  SymbolId setting;
  Expr total;
};

/// Turns `beta*S*I/N` into `beta/N*S*I` wherever no reaction changes N, so that `beta/N` can be hoisted. Each
/// jump waits for the rates after the last, and a division is half of that wait.
std::vector<SteadyTotal> divide_first(Model& model, std::vector<Flow>& flows);

}  // namespace epic
