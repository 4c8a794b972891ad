#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/resolve/resolver.hpp"
#include "grammar/advice.hpp"
#include "numeric/distribution.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

constexpr Traits not_in_rates = trait::only_for_outputs;

bool calls_erlang(const syntax::Expr& syntax) {
  return (syntax.kind == syntax::Expr::Kind::Call && syntax.text == "erlang") ||
         std::ranges::any_of(syntax.operands, calls_erlang);
}

}  // namespace

std::optional<SymbolId> Resolver::state_named(const syntax::Name& name, const Scope& scope) {
  if (!names_.contains(name.text)) {
    if ((program_.damage.module || program_.damage.maybe_declared.contains(name.text)) &&
        diagnostics_.has_errors()) {
      return std::nullopt;
    }
    std::vector<std::string> known;
    for (const Symbol& symbol : model_.symbols) {
      if (symbol.is_declared_state()) known.push_back(symbol.name);
    }
    const auto nearest = nearest_word(name.text, known);
    fail(name.span, fmt::format("unknown name '{}'", name.text),
         fmt::format("{}declare it with 'compartment {}'",
                     nearest ? fmt::format("did you mean '{}'? If not, ", *nearest) : "", name.text));
    return std::nullopt;
  }
  const auto id = symbol_named(name.text, name.span, scope);
  if (!id || model_.symbols[*id].is_declared_state()) return id;
  fail(name.span,
       fmt::format("'{}' is {}, not a compartment", name.text,
                   model_.symbols[*id].kind == SymbolKind::Parameter ? "a parameter" : "a named expression"),
       "only what is declared with 'compartment' or 'variable' can flow or have a rate of change");
  return std::nullopt;
}

std::optional<std::vector<Amount>> Resolver::side(const std::vector<syntax::Term>& terms,
                                                  const Scope& scope) {
  std::vector<Amount> amounts;
  for (const syntax::Term& term : terms) {
    const auto id = state_named({term.species.text, term.species.span}, scope);
    if (!id) continue;
    Expr state = element(*id, term.species.operands, term.species.span, scope);
    if (!state.has(trait::faulty)) amounts.push_back({std::move(state), term.coefficient});
  }
  return amounts.size() == terms.size() ? std::optional(std::move(amounts)) : std::nullopt;
}

std::optional<Wait> Resolver::wait(const syntax::Reaction& syntax, const Reaction& reaction,
                                   const Scope& scope) {
  const auto refuse = [&](const Span& span, std::string message, std::string advice) {
    fail(span, std::move(message), std::move(advice));
    return std::nullopt;
  };
  const syntax::Expr& call = syntax.rate;
  const bool is_call = call.kind == syntax::Expr::Kind::Call;
  const bool is_erlang = is_call && call.text == "erlang" && call.operands.size() == 2;
  const bool is_other_distribution =
      is_call && !functions_.contains(call.text) &&
      std::ranges::count(distribution_forms, call.text, &DistributionForm::name) > 0;
  if (!is_erlang && (is_other_distribution || calls_erlang(call))) {
    return refuse(call.span, "a waiting time is erlang(shape, mean), or a fixed length",
                  call.kind == syntax::Expr::Kind::Chain
                      ? advice::branching
                      : "write 'after erlang(3, 7)'; a shape of 1 is the usual exponential wait");
  }
  const auto& reactants = reaction.reactants;
  if (reactants.size() != 1 || reactants[0].count != 1 ||
      model_.symbols[reactants[0].state->id].kind != SymbolKind::Compartment) {
    return refuse(syntax.scheme, "a waiting time needs exactly one compartment to wait in",
                  "write 'I -> R after erlang(3, 7)'");
  }
  if (!syntax.share && free_binders(reactants[0].state).size() != reaction.loop.binders.size()) {
    return refuse(syntax.scheme, "this gives one compartment a wait for each of several destinations",
                  "give each destination its share, as in 'E[a] -> I[b] after erlang(3, 5) with p[a, b]'");
  }
  const Expr share = syntax.share ? value(*syntax.share, scope, not_in_rates, "a share") : Expr();
  if (!is_erlang) return Wait{0, value(call, scope, not_in_rates | trait::varying, "a fixed wait"), share};
  const auto shape = whole_number(call.operands[0], scope, "the shape of a waiting time");
  const Expr mean = value(call.operands[1], scope, not_in_rates, "a waiting time");
  if (!shape) return std::nullopt;
  if (*shape < 1) {
    return refuse(call.operands[0].span, fmt::format("the shape of a waiting time cannot be {}", *shape),
                  "give 1 or more stages");
  }
  Wait wait{static_cast<std::size_t>(*shape), mean, share};
  const auto shares_stages = [&](const Reaction& it) {
    return share && it.wait && it.wait->share && it.wait->stages == wait.stages &&
           it.reactants[0].state->id == reactants[0].state->id;
  };
  if (std::ranges::any_of(model_.reactions, shares_stages)) return wait;
  const Symbol& waiting = model_.symbols[reactants[0].state->id];
  double& stages = stage_counts_.try_emplace(reactants[0].state->id, 1).first->second;
  if (!reserve({.name = waiting.name, .span = call.span, .kind = waiting.kind, .binders = waiting.binders},
               stages * static_cast<double>(*shape - 1))) {
    return std::nullopt;
  }
  stages *= static_cast<double>(*shape);
  return wait;
}

void Resolver::resolve_reaction(const syntax::Reaction& syntax, const Module& module) {
  const bool were_whole = std::exchange(result_.flows_are_whole, false);
  Scope scope{&module};
  const auto head = loop(syntax.subscripts, scope);
  if (!head) return;
  auto reactants = side(syntax.reactants, scope);
  auto products = side(syntax.products, scope);
  Reaction reaction{
      .label = syntax.label.text, .span = syntax.scheme, .flux_span = syntax.rate.span, .loop = *head};
  if (!syntax.waits) reaction.flux = value(syntax.rate, scope, not_in_rates, "a flux");
  if (!reactants || !products) return;
  reaction.reactants = std::move(*reactants);
  reaction.products = std::move(*products);
  if (syntax.waits) {
    reaction.wait = wait(syntax, reaction, scope);
    if (!reaction.wait) return;
    // This is the flux only at a steady state; whatever needs the true one expands the stages first.
    reaction.flux = reaction.reactants[0].state / reaction.wait->mean;
    if (reaction.wait->share) reaction.flux = reaction.wait->share * reaction.flux;
  }
  if (!affordable(reaction.flux, model_.combinations(head->binders), syntax.scheme)) return;
  if (net_changes(reaction).empty() && !syntax.share) {
    diagnostics_.warning(syntax.scheme, "this reaction changes nothing", "its two sides should differ");
  }
  model_.reactions.push_back(std::move(reaction));
  result_.flows_are_whole = were_whole;
}

void Resolver::resolve_equation(const syntax::Equation& syntax, const Module& module) {
  const bool were_whole = std::exchange(result_.flows_are_whole, false);
  Scope scope{&module};
  const auto id = state_named(syntax.target, scope);
  const auto left = id ? target(*id, syntax, scope) : std::nullopt;
  if (!left && !syntax.subscripts.empty()) return;
  const Expr rate = value(syntax.value, scope, not_in_rates, "a rate of change");
  if (!left || !affordable(rate, model_.combinations(left->loop.binders), syntax.value.span)) return;
  model_.equations.push_back(
      {syntax.target.span.through(syntax.value.span), left->loop, left->reference, rate});
  result_.flows_are_whole = were_whole;
}

void Resolver::resolve_assertion(const syntax::Conserve& syntax, const Module& module) {
  Scope scope{&module};
  const auto head = loop(syntax.subscripts, scope);
  if (!head) return;
  const Expr sum = value(syntax.total, scope, not_in_rates, "'conserve'");
  if (sum.has(trait::faulty) || !affordable(sum, model_.combinations(head->binders), syntax.total.span)) {
    return;
  }
  model_.assertions.push_back({syntax.total.span, *head, sum});
}

void Resolver::resolve_infected(const syntax::Infected& syntax, const Module& module) {
  for (const syntax::Name& name : syntax.names) {
    const auto id = state_named(name, {&module});
    if (id && std::ranges::count(model_.infected, *id) == 0) model_.infected.push_back(*id);
  }
}

void Resolver::resolve_hosts(const syntax::Hosts& syntax, const Module& module) {
  for (const syntax::Name& name : syntax.names) {
    const bool is_state = std::ranges::any_of(
        model_.symbols, [&](const Symbol& it) { return it.is_declared_state() && it.name == name.text; });
    bool is_label = false;
    for (IndexId id = 0; id < model_.indices.size() && !is_state; ++id) {
      const std::vector<std::string>& labels = model_.indices[id].labels;
      const auto label = std::ranges::find(labels, name.text);
      if (label == labels.end()) continue;
      if (std::exchange(is_label, true)) {
        fail(name.span, fmt::format("'{}' is a label of more than one index", name.text),
             "give the strata of the hosts labels of their own");
      }
      model_.hosts.strata[id].insert(static_cast<std::size_t>(label - labels.begin()));
    }
    if (const auto id = is_label ? std::nullopt : state_named(name, {&module})) {
      model_.hosts.states.insert(*id);
    }
  }
}

void Resolver::attach_tallies() {
  std::map<std::string, Reaction*> reactions;
  for (Reaction& reaction : model_.reactions) reactions[reaction.label] = &reaction;
  for (const auto& [key, id] : tallies_) {
    const auto counted = reactions.find(std::get<std::string>(key));
    if (counted == reactions.end()) continue;
    std::vector<Expr> subscripts;
    if (!model_.symbols[id].binders.empty()) {
      for (const BinderId binder : counted->second->loop.binders) subscripts.push_back(binder_value(binder));
    }
    counted->second->tallies.push_back(model_.reference(id, std::move(subscripts)));
  }
}

// A name is driven by reactions or by equations, and each element by one equation at the most.
void Resolver::check_drivers() {
  std::map<SymbolId, const Reaction*> reacting;
  for (const Reaction& reaction : model_.reactions) {
    for (const Amount& change : net_changes(reaction)) reacting.emplace(change.state->id, &reaction);
  }
  std::vector<const Equation*> drivers(model_.equations.empty() ? 0 : model_.initial_state.size());
  Evaluator evaluator(model_);
  for (const Equation& equation : model_.equations) {
    const std::string& name = model_.symbols[equation.state->id].name;
    if (const auto reaction = reacting.find(equation.state->id); reaction != reacting.end()) {
      fail(equation.span,
           fmt::format("'{}' is driven both by this equation and by the reaction {}", name,
                       title_of(*reaction->second)),
           "write all of its changes as reactions, or all in its equation");
      result_.flows_are_whole = false;
    }
    bool repeated = false;
    evaluator.for_each(equation.loop, [&] {
      const std::size_t offset = evaluator.offset(equation.state);
      const Equation* earlier = std::exchange(drivers[offset], &equation);
      if (earlier == nullptr || std::exchange(repeated, true)) return;
      fail(equation.span, fmt::format("the equation for '{}' is given twice", model_.state_name(offset)),
           fmt::format("it is also on line {}; put all its terms in one equation", earlier->span.line()));
      result_.flows_are_whole = false;
    });
  }
}

}  // namespace epic
