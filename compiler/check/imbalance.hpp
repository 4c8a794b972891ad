#pragma once

#include <string>
#include <vector>

#include "compiler/algebra/expander.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// What one instance of a flow does to an asserted total.
struct Contribution {
  const Flow* flow = nullptr;
  /// Which combination of the flow's loop variables.
  std::size_t instance = 0;
  /// Offsets of states, and the change of the total through each of them for a unit of the rate.
  std::vector<std::pair<std::size_t, Polynomial>> shares;
  Polynomial net;
  Polynomial rate;
};

/// Says why the contributions to `total` leave `leftover` instead of cancelling.
void report_imbalance(const Model& model, const Span& span, const std::string& total,
                      const std::vector<Contribution>& contributions, const Polynomial& leftover,
                      Expander& expand, Budget& budget, Diagnostics& diagnostics);

}  // namespace epic
