#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// The net change of each state in each reaction. A stratified reaction is one column, and each way in which
/// it names a state, such as `S[a + 1]`, one row.
struct Stoichiometry {
  std::vector<std::string> states;
  std::vector<std::string> reactions;
  /// By state, then by reaction.
  std::vector<std::vector<double>> changes;
};

Stoichiometry stoichiometry_of(const Model& model);

}  // namespace epic
