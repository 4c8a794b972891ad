#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "analysis/answer.hpp"
#include "analysis/equilibria.hpp"
#include "analysis/symbolic/checked_formula.hpp"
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

/// Some of a model's individuals, and the figures that are about just them.
struct GroupFigures {
  std::vector<std::string> compartments;
  /// For each index that they are confined in, its name and their labels.
  std::vector<std::pair<std::string, std::vector<std::string>>> strata{};
  /// At the start. NaN where the susceptibles are not a compartment.
  double size = 0;
  Answer<double> type_number{};
  Answer<HerdImmunity> herd_immunity{};
  Answer<double> attack_rate{};
};

enum class Role : std::uint8_t { Host, Vector, Other };

std::string_view name_of(Role role);

using Peaks = std::vector<std::pair<std::string, std::vector<Extremum>>>;

/// Every State here has one entry for each declared element, with hidden stages added up.
struct Analysis {
  Answer<std::vector<std::string>> infected;
  Answer<State> disease_free;
  Answer<BasicNumber> r0;
  /// Of the cycle that R0 is for.
  Answer<double> period;
  Answer<double> initial_number;
  Answer<double> growth_rate;
  Answer<double> doubling_time;
  Answer<double> half_life;
  Answer<double> susceptible_threshold;
  /// By the branching process, from the initial cases.
  Answer<double> extinction;
  /// Whom the type reproduction number, herd immunity and the attack rate are about.
  Answer<GroupFigures> hosts;
  Answer<double> type_number;
  Answer<HerdImmunity> herd_immunity;
  /// Each population among which infections arise.
  Answer<std::vector<std::pair<Role, GroupFigures>>> populations;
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
Analysis analyse(const ModelOrigin& origin, const Model& model, std::optional<double> end,
                 RunOptions options);

}  // namespace epic
