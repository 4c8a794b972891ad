#pragma once

#include <vector>

#include "compiler/model/flow.hpp"

namespace epic {

/// Rewrites each flow over pairs of strata, such as travel, into flows that cost less. If its condition keeps
/// few pairs they become a list. Otherwise each change becomes a sum into its own state, which vectorises,
/// and from which Hoister can take out what is constant.
std::vector<Flow> with_cheaper_loops(Model& model, const std::vector<Flow>& flows);

}  // namespace epic
