#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/delay.hpp"
#include "compiler/model/weekday.hpp"
#include "compiler/resolve/resolver.hpp"
#include "data/tables/headings.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

bool is_same_delay(const Delay& a, const Delay& b) {
  return a.kind == b.kind && std::ranges::equal(a.arguments, b.arguments, same);
}

}  // namespace

std::optional<Delay> Resolver::delay(const syntax::Expr& written, const Scope& scope) {
  const bool is_call = written.kind == syntax::Expr::Kind::Call;
  const auto* form = std::ranges::find(delay_forms, is_call ? written.text : "", &DelayForm::name);
  const bool is_users = is_call && functions_.contains(written.text);
  if (form == delay_forms.end() || (is_users && written.operands.size() != form->arity)) {
    form = &delay_forms.back();
  }
  const bool is_fixed = form->name.empty();
  const bool is_function = is_users || function_named(written.text) || written.text == "sum" ||
                           written.text == "size" || written.text == "table";
  if (is_call && is_fixed && !is_function) {
    fail(written.span, fmt::format("'{}' is not a distribution that a delay may have", written.text),
         suggest(written.text, {"gamma", "lognormal", "exponential", "erlang"},
                 "write gamma(shape, rate), lognormal(meanlog, sdlog), exponential(rate), erlang(shape, "
                 "mean) or a number"));
    return std::nullopt;
  }
  if (!is_fixed && written.operands.size() != form->arity) {
    fail(written.span,
         fmt::format("{} takes {}, not {}", form->name, count_of(form->arity, "argument", "arguments"),
                     written.operands.size()),
         fmt::format("write {}({})", form->name, form->arguments));
    return std::nullopt;
  }
  Scope inner = scope;
  inner.shape = nullptr;
  Delay result{static_cast<Delay::Kind>(form - delay_forms.begin()), {}};
  for (const syntax::Expr& argument : is_fixed ? std::span(&written, 1) : std::span(written.operands)) {
    result.arguments.push_back(value(argument, inner, trait::varying, "a delay"));
    if (result.arguments.back().has(trait::faulty)) return std::nullopt;
  }
  return result;
}

Expr Resolver::delayed_tally(Symbol tally, const syntax::Expr& call, const Scope& scope) {
  const syntax::Expr& label = call.operands[0];
  const syntax::Expr& written = call.operands[1].operands[0];
  if (tally.kind == SymbolKind::Cumulative) {
    return fail(call.operands[1].span, "cumulative cannot take a delay",
                fmt::format("write incidence({} after {}), and add up its rows", label.span.excerpt(),
                            written.span.excerpt()));
  }
  const auto wait = delay(written, scope);
  const auto subscripts = subscripts_of(tally, label.operands, label.span, scope, false);
  if (!wait || !subscripts) return faulty_value();
  for (const Expr& argument : wait->arguments) {
    for (const BinderId binder : free_binders(argument)) {
      const auto is_it = [&](const Expr& it) { return same(it, binder_value(binder)); };
      if (std::ranges::any_of(*subscripts, is_it)) continue;
      return fail(written.span,
                  fmt::format("this delay varies with '{}', which is not a subscript of '{}'",
                              model_.binders[binder].name, label.span.excerpt()),
                  "a delay may differ only between the strata of its reaction, as in "
                  "incidence(onset[a] after gamma(k[a], r))");
    }
  }
  const auto in_terms_of = [&](const Symbol& owner) {
    std::map<BinderId, Expr> own;
    for (std::size_t i = 0; i < subscripts->size(); ++i) {
      const Expr& subscript = (*subscripts)[i];
      if (subscript->op == Op::Binder) own.emplace(subscript->id, binder_value(owner.binders[i]));
    }
    Delay result = *wait;
    for (Expr& argument : result.arguments) argument = substitute(argument, own);
    return result;
  };
  TallyKey key(label.text, tally.kind, !tally.binders.empty(), 1);
  for (; tallies_.contains(key); ++std::get<std::size_t>(key)) {
    const Symbol& known = model_.symbols[tallies_[key]];
    if (is_same_delay(*known.delay, in_terms_of(known))) return model_.reference(tallies_[key], *subscripts);
  }
  tally.name = fmt::format("incidence({} after {})", label.text, written.span.excerpt());
  tally.delay = in_terms_of(tally);
  if (!reserve(tally)) return faulty_value();
  return model_.reference(tallies_[key] = model_.add_symbol(std::move(tally)), *subscripts);
}

Expr Resolver::weekday(const syntax::Expr& call, const Scope& scope) {
  if (!takes(call, 1)) return faulty_value();
  Scope inner = scope;
  inner.labels.reset();
  const Expr time = value(call.operands[0], inner, trait::only_for_outputs, "weekday");
  if (time.has(trait::faulty)) return faulty_value();
  if (!model_.calendar.origin) {
    return fail(call.span, "weekday needs a calendar",
                "give the date at t = 0, as in 'time day from 2020-03-01'");
  }
  // A row has the slack of its printed date. A rate has less, so that it switches at midnight.
  const double slack = scope.from_option || scope.observation != nullptr ? 1e-6 : 1e-9;
  const Expr day = apply(Op::Floor, {number(days_in(model_.calendar.unit)) * time + number(slack)});
  // Dates count from a Thursday.
  const int since_monday = (*model_.calendar.origin % days_in_week + days_in_week + 3) % days_in_week;
  const Expr result = apply(Op::Mod, {day + number(since_monday), number(days_in_week)}) + number(1);
  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    const Symbol& known = model_.symbols[id];
    if (known.name.starts_with(weekday_prefix) && same(known.value, result)) return model_.reference(id);
  }
  Symbol let{.name = fmt::format("{}{})", weekday_prefix, call.operands[0].span.excerpt()),
             .span = call.span,
             .binders = free_binders(result),
             .value = result};
  if (!reserve(let)) return faulty_value();
  const SymbolId id = model_.add_symbol(std::move(let));
  evaluate_constants(model_, id);
  return model_.reference(id);
}

Expr Resolver::weekday_subscript(const Expr& day, IndexId id, const Span& span) {
  const Index& index = model_.indices[id];
  const std::string advice = fmt::format(
      "declare it as 'index {0} = 1..7' or 'index {0} = mon, tue, wed, thu, fri, sat, sun'", index.name);
  if (index.first != 1 || index.size != days_in_week) {
    return fail(span, fmt::format("weekday runs from 1 to 7, and index {} does not", index.name), advice);
  }
  const std::string first = index.labels.empty() ? "" : bare_label(index.labels.front());
  for (const std::string_view other : {"tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}) {
    if (first.size() < 2 || !other.starts_with(first)) continue;
    return fail(
        span,
        fmt::format("weekday is 1 on Monday, but index {} begins with {}", index.name, index.labels.front()),
        advice);
  }
  return day;
}

}  // namespace epic
