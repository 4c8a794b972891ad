#include "compiler/check/counts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/model/delayed.hpp"
#include "compiler/model/dependence.hpp"
#include "compiler/model/flow.hpp"
#include "support/text.hpp"

namespace epic {

std::optional<Diagnostic> check_reactions_count(const Model& model) {
  if (const Symbol* delayed = first_delayed(model)) {
    return Diagnostic{Severity::Error, delayed->span, "delay() has no stochastic form",
                      "let individuals wait, as in 'E -> I after 5', or leave out ⟨method⟩"};
  }
  const auto moving =
      std::ranges::find_if(model.equations, [](const Equation& it) { return !it.rate.is_number(0); });
  if (moving != model.equations.end()) {
    return Diagnostic{Severity::Error, moving->span,
                      "an equation does not say which events happen, so it has no stochastic form",
                      "write it as reactions, as in 'S + I -> 2 I @ beta*S*I/N'"};
  }
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& change : net_changes(reaction)) {
      const Symbol& state = model.symbols[change.state->id];
      if (state.kind == SymbolKind::Compartment && change.count != std::floor(change.count)) {
        return Diagnostic{
            Severity::Error, reaction.span,
            fmt::format("this reaction changes {} by {}, and a stochastic run counts whole individuals",
                        state.name, change.count),
            "write one reaction for each outcome, and put the shares into their rates"};
      }
      const auto waits_there = [&](const Reaction& it) {
        return it.wait && !it.wait->is_fixed() && it.reactants[0].state->id == change.state->id;
      };
      if (change.count < -1 && std::ranges::any_of(model.reactions, waits_there)) {
        return Diagnostic{
            Severity::Error, reaction.span,
            fmt::format("a stochastic run cannot take several at once from {}, which has stages", state.name),
            "write the stages as compartments of their own"};
      }
    }
  }
  return std::nullopt;
}

std::optional<Diagnostic> check_one_source(const Model& model) {
  for (const Reaction& reaction : model.reactions) {
    std::vector<std::string> taken;
    double total = 0;
    for (const Amount& change : net_changes(reaction)) {
      const Symbol& state = model.symbols[change.state->id];
      if (state.kind != SymbolKind::Compartment || change.count > 0) continue;
      taken.push_back(fmt::format("{} from {}", -change.count, state.name));
      total -= change.count;
    }
    if (total <= 1) continue;
    return Diagnostic{
        Severity::Error, reaction.span,
        fmt::format("{} takes {}, and a binomial step moves individuals one by one out of one compartment",
                    title_of(reaction), join_words(taken)),
        "use ⟨method ssa⟩, tau or sde; a partner that is not used up goes on both sides, as in 'S + I -> E + "
        "I'"};
  }
  return std::nullopt;
}

std::optional<Diagnostic> check_initial_counts(const Model& model, bool allows_parts) {
  const bool is_fraction = std::accumulate(model.initial_state.begin(), model.initial_state.end(), 0.0) < 2;
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    for (std::size_t i = symbol.offset;
         i < symbol.offset + symbol.size && symbol.kind == SymbolKind::Compartment; ++i) {
      const double value = model.initial_state[i];
      const bool is_whole = std::abs(value - std::round(value)) <= 1e-14 * value;
      if (value >= 0 && value <= largest_count && (is_whole || (allows_parts && !is_fraction))) continue;
      const char* advice = is_fraction
                               ? "this model seems to be in fractions: multiply its initial values by the "
                                 "population N, and divide each rate of meeting by N, as in beta*S*I/N"
                               : "give whole numbers, with round() where they are worked out";
      return Diagnostic{
          Severity::Error, symbol.span,
          fmt::format("{} starts at {}, and a stochastic run counts whole individuals", model.state_name(i),
                      value),
          value > largest_count ? "at this size chance plays no part, so leave out ⟨method⟩" : advice};
    }
  }
  return std::nullopt;
}

std::vector<Diagnostic> warn_of_compounding_events(const Model& model) {
  std::vector<Diagnostic> warnings;
  for (const Event& event : model.events) {
    if (!event.condition || !event.condition.has(trait::state)) continue;
    const auto is_guarded = [&](const Assignment& it) {
      return Dependents(model, {it.target->id}).are_in(event.condition);
    };
    const auto compounds = [&](const Assignment& it) {
      return Dependents(model, {it.target->id}).are_in(it.value);
    };
    const auto culprit = std::ranges::find_if(event.assignments, compounds);
    if (culprit == event.assignments.end() || std::ranges::any_of(event.assignments, is_guarded)) continue;
    warnings.push_back(
        {Severity::Warning, culprit->span,
         "a random count crosses a threshold several times on its way, and this applies again each time",
         "to have it happen once, add a switch: 'param done = 0' and 'when I > 200 and done == 0: done = 1, "
         "...'"});
  }
  return warnings;
}

}  // namespace epic
