#pragma once

#include <map>
#include <set>
#include <vector>

#include "compiler/model/flow.hpp"

namespace epic {

/// The states that the expression grows with; denominators do not count.
std::set<SymbolId> states_driving(const Model& model, const Expr& expr);

/// For each state symbol that has an inflow, the states that drive it. For E in an SEIR model these are S and
/// I.
std::map<SymbolId, std::set<SymbolId>> inflow_sources(const Model& model, const std::vector<Flow>& flows);

}  // namespace epic
