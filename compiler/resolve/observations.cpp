#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "compiler/model/dependence.hpp"
#include "compiler/resolve/resolver.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

constexpr Traits not_observable = trait::measure | trait::reproduction;

struct FamilyForm {
  std::string_view name;
  Family family;
  std::string_view arguments;
};

constexpr std::array distributions{FamilyForm{"poisson", Family::Poisson, "mean"},
                                   FamilyForm{"negbin", Family::NegativeBinomial, "mean, size"},
                                   FamilyForm{"normal", Family::Normal, "mean, sd"},
                                   FamilyForm{"lognormal", Family::Lognormal, "meanlog, sdlog"},
                                   FamilyForm{"binomial", Family::Binomial, "n, p"},
                                   FamilyForm{"loglik", Family::Loglik, "expression"}};

}  // namespace

Expr Resolver::covariate(const syntax::Expr& call, const Scope& scope) {
  if ((scope.observation == nullptr && !scope.column) || call.operands.size() != 1 ||
      call.operands[0].kind != syntax::Expr::Kind::String) {
    return fail(
        call.span,
        "column takes the name of a column of data, and stands only in 'observe' and 'at schedule(...)'",
        "write 'observe positive ~ binomial(column(\"tested\"), p)'; for a rate that follows data, "
        "use series");
  }
  if (scope.column) return scope.column(call);
  // The trait keeps it from being taken for a constant.
  const SymbolId id = model_.add_symbol(
      {.name = call.operands[0].text, .span = call.span, .kind = SymbolKind::Setting, .traits = trait::time});
  scope.observation->covariates.push_back(id);
  return model_.reference(id);
}

bool Resolver::name_datum(Observation& observation, Scope& scope) {
  if (const Definition* other = definition_named(observation.name)) {
    fail(observation.span,
         fmt::format("in loglik '{}' is the row's value, but it is also declared at {}", observation.name,
                     other->name->span.location()),
         "give the observation another name, and pair it with its column by ⟨observe⟩");
    return false;
  }
  observation.datum = model_.add_symbol({.name = observation.name,
                                         .span = observation.span,
                                         .kind = SymbolKind::Setting,
                                         .binders = observation.binders,
                                         .traits = trait::time});
  scope.locals.emplace_back(observation.name, model_.reference(*observation.datum));
  return true;
}

void Resolver::resolve_observation(const syntax::Observation& syntax, const Module& module) {
  Scope scope{&module};
  const auto head = loop(syntax.subscripts, scope);
  if (!head) return;
  if (head->filter) {
    fail(syntax.subscripts.back().span, "an observation covers its whole index",
         "delete the condition; a stratum without data is left out of a fit");
  }
  Observation observation{syntax.name.text, syntax.name.span, head->binders};
  scope.observation = &observation;
  const syntax::Expr& call = syntax.value;
  const auto* known = std::ranges::find(distributions, call.text, &FamilyForm::name);
  const bool is_known = known != distributions.end();
  if (!syntax.has_distribution && is_known && call.kind == syntax::Expr::Kind::Call &&
      !functions_.contains(call.text)) {
    fail(call.span, "a distribution follows '~', not '='",
         fmt::format("write 'observe {} ~ {}'", syntax.name.text, call.span.excerpt()));
    return;
  }
  if (syntax.has_distribution && (!is_known || call.kind != syntax::Expr::Kind::Call)) {
    std::vector<std::string> names;
    for (const FamilyForm& it : distributions) names.emplace_back(it.name);
    fail(call.span, fmt::format("unknown distribution '{}'", call.text),
         suggest(call.text, names,
                 "data follow " + join_words(names, "or") + "; for least squares write '='"));
    return;
  }
  if (syntax.has_distribution) {
    observation.family = known->family;
    const std::size_t due = known->arguments.find(',') == std::string_view::npos ? 1 : 2;
    if (call.operands.size() != due) {
      fail(call.span,
           fmt::format("{} takes {}, not {}", call.text, count_of(due, "argument", "arguments"),
                       call.operands.size()),
           fmt::format("write {}({})", known->name, known->arguments));
      return;
    }
  }
  if (observation.family == Family::Loglik && !name_datum(observation, scope)) return;
  for (const syntax::Expr& argument :
       syntax.has_distribution ? std::span(call.operands) : std::span(&call, 1)) {
    const Expr resolved = value(argument, scope, not_observable, "an observation");
    if (resolved.has(trait::faulty) ||
        !affordable(resolved, model_.combinations(head->binders), argument.span)) {
      return;
    }
    observation.arguments.push_back(resolved);
  }
  if (observation.datum && !Dependents(model_, {*observation.datum}).are_in(observation.arguments.front())) {
    fail(call.span, fmt::format("this log-probability does not use {}, the row's value", observation.name),
         fmt::format("write it in terms of the value, as in 'loglik({0}*log(m) - m - lgamma({0} + 1))'",
                     observation.name));
    return;
  }
  model_.observations.push_back(std::move(observation));
}

// They are always checked, and always count as using their parameters.
void Resolver::resolve_observations() {
  std::optional<std::tuple<Model, decltype(tallies_), decltype(fluxes_)>> before;
  for_each_statement<syntax::Observation>([&](const auto& it, const Module& module) {
    if (!before && !request_.keeps_observations) before.emplace(model_, tallies_, fluxes_);
    resolve_observation(it, module);
  });
  if (before) std::tie(model_, tallies_, fluxes_) = std::move(*before);
  for (Output& it : outputs(request_.observed, not_observable, "an observation")) {
    model_.observations.push_back({it.heading, it.span, it.binders, Family::Squares, {it.value}});
  }
}

}  // namespace epic
