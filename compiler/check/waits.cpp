#include "compiler/check/waits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "compiler/check/probe.hpp"
#include "compiler/model/dependence.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/flow.hpp"

namespace epic {
namespace {

constexpr const char* use_stages =
    "use a wait in stages, as in 'after erlang(20, 5)', which comes nearer to a fixed one as its shape grows";

// What the reactions that wait in one element come to.
struct Outcomes {
  const Reaction* first;
  double mean;
  double total = 0;
};

// The first fault in the outcomes of the waits, at the evaluator's time and state.
std::optional<Diagnostic> fault_in_outcomes(const Model& model, Evaluator& evaluate, bool is_start) {
  std::optional<Diagnostic> fault;
  const auto refuse = [&](const Reaction& it, std::string message, std::string advice) {
    if (!fault) {
      fault = {Severity::Error, it.span.through(it.flux_span), std::move(message), std::move(advice)};
    }
  };
  std::map<std::size_t, Outcomes> waits;
  for (const Reaction& it : model.reactions) {
    if (!it.wait || !(it.wait->share || it.wait->is_fixed())) continue;
    evaluate.for_each(it.loop, [&] {
      const std::size_t place = evaluate.offset(it.reactants[0].state);
      const double mean = evaluate(it.wait->mean);
      const double share = it.wait->share ? evaluate(it.wait->share) : 1;
      const auto [entry, is_new] = waits.try_emplace(place, Outcomes{&it, mean});
      Outcomes& own = entry->second;
      own.total += share;
      if (is_start && !(share > -1e-12 && share < 1 + 1e-12)) {
        refuse(it, fmt::format("this outcome's share is {:.7g}", share), "give a share from 0 to 1");
      }
      if (!is_new && !(it.wait->share && own.first->wait->share)) {
        refuse(it, fmt::format("{} has a fixed wait, and another wait beside it", model.state_name(place)),
               "for one wait with several outcomes, give each its share, as in 'E -> I after 5 with p'");
      }
      if (it.wait->stages != own.first->wait->stages || std::abs(mean - own.mean) > 1e-12 * std::abs(mean)) {
        refuse(it,
               fmt::format("this wait in {} is not the same as that on line {}", model.state_name(place),
                           own.first->span.line()),
               "the outcomes of one wait share its shape and length; for different waits, branch on entry "
               "into two compartments");
      }
    });
  }
  for (const auto& [place, own] : waits) {
    if (!(std::abs(own.total - 1) > 1e-9)) continue;
    refuse(*own.first,
           is_start ? fmt::format("the shares of the wait in {} add up to {:.10g}, not 1",
                                  model.state_name(place), own.total)
                    : fmt::format("the shares of the wait in {} do not add up to 1 once they change",
                                  model.state_name(place)),
           "give every outcome a reaction, and the last what is left, as in 'with 1 - p'");
  }
  return fault;
}

// With every value that can change during a run set to something else.
std::optional<Diagnostic> fault_in_later_outcomes(const Model& model, std::size_t variant) {
  std::vector<double> constants = model.constants;
  std::vector<SymbolId> changing;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& it = model.symbols[id];
    if (it.storage == Storage::Constant &&
        (it.kind == SymbolKind::Setting || it.lag || is_assigned(model, id))) {
      changing.push_back(id);
    }
  }
  const Dependents dependents(model, changing);
  for (const SymbolId id : changing) {
    for (std::size_t i = 0; i < model.symbols[id].size; ++i) {
      const std::size_t place = model.symbols[id].offset + i;
      constants[place] = probe_fraction(place + 31 * variant);
    }
    dependents.refresh(model, constants, id + 1);
  }
  const std::vector<double> state = probe_state(model, std::ranges::max(model.initial_state), variant);
  Evaluator evaluate(model, constants, state, std::pow(30.0, variant) * probe_fraction(variant));
  return fault_in_outcomes(model, evaluate, false);
}

void check_outcomes(const Model& model, Diagnostics& diagnostics) {
  const auto varies = [](const Reaction& it) {
    return it.wait && it.wait->share &&
           (it.wait->share.has(trait::varying) || it.wait->mean.has(trait::varying));
  };
  Evaluator evaluate(model);
  std::optional<Diagnostic> fault = fault_in_outcomes(model, evaluate, true);
  for (std::size_t variant = 1; variant <= 3 && !fault && std::ranges::any_of(model.reactions, varies);
       ++variant) {
    fault = fault_in_later_outcomes(model, variant);
  }
  if (fault) diagnostics.error(fault->span, fault->message, fault->advice);
}

// Each of these would have to carry along how long someone has waited.
void check_beside_fixed_wait(const Model& model, SymbolId compartment, Diagnostics& diagnostics) {
  const std::string& name = model.symbols[compartment].name;
  const std::string moves =
      fmt::format("this moves people between the strata of {}, which has a fixed wait", name);
  for (const Reaction& reaction : model.reactions) {
    if (has_fixed_wait(reaction)) continue;
    const auto changes_it = [&](double sign) {
      return std::ranges::any_of(net_changes(reaction), [&](const Amount& it) {
        return it.state->id == compartment && sign * it.count > 0;
      });
    };
    if (reaction.wait && reaction.reactants[0].state->id == compartment) {
      diagnostics.error(reaction.flux_span,
                        fmt::format("{} has a fixed wait, and cannot also have one in stages", name),
                        use_stages);
    } else if (changes_it(1) && changes_it(-1)) {
      diagnostics.error(reaction.span, moves, use_stages);
    }
  }
  for (const Event& event : model.events) {
    for (const Assignment& it : event.assignments) {
      if (it.target->id != compartment || it.target->operands.empty()) continue;
      const Expr others =
          rewrite(it.value, [&](const Expr& node) { return same(node, it.target) ? number(0) : node; });
      if (symbols_read_by(model, {others}).contains(compartment)) {
        diagnostics.error(it.span, moves, use_stages);
      }
    }
  }
}

}  // namespace

void check_waits(const Model& model, Diagnostics& diagnostics) {
  Evaluator evaluate(model);
  std::set<SymbolId> with_fixed_waits;
  bool is_sound = true;
  for (const Reaction& reaction : model.reactions) {
    if (!reaction.wait) continue;
    is_sound = is_sound && !reaction.flux.has(trait::faulty);
    if (reaction.wait->mean.has(trait::faulty)) continue;
    if (has_fixed_wait(reaction)) with_fixed_waits.insert(reaction.reactants[0].state->id);
    evaluate.for_each(reaction.loop, [&] {
      const double mean = evaluate(reaction.wait->mean);
      if (mean > 0) return;
      is_sound = false;
      diagnostics.error(
          reaction.flux_span,
          fmt::format("the {}waiting time is {}", has_fixed_wait(reaction) ? "" : "mean ", mean),
          has_fixed_wait(reaction) ? "give a positive length" : "give a positive mean");
    });
  }
  if (is_sound && !diagnostics.has_errors()) check_outcomes(model, diagnostics);
  for (const SymbolId id : with_fixed_waits) check_beside_fixed_wait(model, id, diagnostics);

  for (const Symbol& symbol : model.symbols) {
    if (!symbol.lag) continue;
    evaluate.for_each({symbol.binders}, [&] {
      const double lag = evaluate(symbol.lag->time);
      if (!(lag >= 0)) {
        diagnostics.error(symbol.span, fmt::format("this delay is {}", lag),
                          "give a delay that is not negative");
      }
    });
  }
}

}  // namespace epic
