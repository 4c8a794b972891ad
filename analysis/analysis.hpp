#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/answer.hpp"
#include "analysis/equilibria.hpp"
#include "runtime/extremum.hpp"
#include "runtime/run_options.hpp"

namespace epic {

struct BasicNumber {
  double value = 0;
  std::optional<std::string> formula;
};

struct HerdImmunity {
  double fraction = 0;
  double people = 0;
};

using Peaks = std::vector<std::pair<std::string, std::vector<Extremum>>>;

/// Every State here has one entry for each declared element, with hidden stages added up.
struct Analysis {
  Answer<std::vector<std::string>> infected;
  Answer<State> disease_free;
  Answer<BasicNumber> r0;
  Answer<double> initial_number;
  Answer<double> growth_rate;
  Answer<double> doubling_time;
  Answer<double> half_life;
  Answer<double> susceptible_threshold;
  Answer<HerdImmunity> herd_immunity;
  Answer<std::vector<Equilibrium>> equilibria;
  /// Up to `end`.
  Answer<Peaks> peaks;
  double end = 0;
  /// NaN for a count that grows for ever.
  Answer<State> final_state;
  Answer<double> attack_rate;
  /// What the reader should know of how the answers were reached.
  std::vector<std::string> notes;
};

/// Without `end`, peaks are followed for as long as the model takes to settle. Throws NumericalFailure if the
/// run to a given `end` fails.
Analysis analyse(const Model& model, std::optional<double> end, RunOptions options);

}  // namespace epic
