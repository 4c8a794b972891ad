#include "compiler/export/sbml_stages.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace epic {
namespace {

std::string math_of(std::string_view op, const std::string& a, const std::string& b) {
  return ContentMath::applied(op, a + b);
}

// Whether it may be above zero, and whether below.
std::pair<bool, bool> signs_of(const Model& model, const Expr& expr, Evaluator& evaluate) {
  if (!expr.has(trait::varying)) return {evaluate(expr) > 0, evaluate(expr) < 0};
  const auto of = [&](std::size_t i) { return signs_of(model, expr[i], evaluate); };
  switch (expr->op) {
    case Op::Symbol: {
      const Symbol& symbol = model.symbols[expr->id];
      if (symbol.kind == SymbolKind::Compartment || symbol.stages) return {true, symbol.is_signed};
      if (symbol.storage != Storage::Computed) return {true, true};
      return evaluate.at(symbol.binders, evaluate.element(expr),
                         [&] { return signs_of(model, symbol.value, evaluate); });
    }
    case Op::Sum: {
      std::pair all(false, false);
      evaluate.for_each_term(expr, [&] {
        const auto [rises, falls] = of(0);
        all = {all.first || rises, all.second || falls};
      });
      return all;
    }
    case Op::Negate: {
      const auto [rises, falls] = of(0);
      return {falls, rises};
    }
    case Op::Floor:
    case Op::Ceil:
    case Op::Round:
    case Op::Trunc: return of(0);
    case Op::If:
    case Op::Add:
    case Op::Min:
    case Op::Max:
    case Op::Multiply:
    case Op::Divide: {
      const auto [a_rises, a_falls] = of(expr->operands.size() - 2);
      const auto [b_rises, b_falls] = of(expr->operands.size() - 1);
      if (expr->op != Op::Multiply && expr->op != Op::Divide) return {a_rises || b_rises, a_falls || b_falls};
      return {(a_rises && b_rises) || (a_falls && b_falls), (a_rises && b_falls) || (a_falls && b_rises)};
    }
    default: return {true, true};
  }
}

}  // namespace

void SbmlStages::add_term(Size& size, const Expr& term, const Span& span) {
  size.terms += draft_.math.value(term, span);
  if (!term.has(trait::varying)) {
    size.fixed += draft_.evaluate(term);
    return;
  }
  const auto [rises, falls] = signs_of(draft_.model, term, draft_.evaluate);
  size.rises = size.rises || rises;
  size.falls = size.falls || falls;
}

void SbmlStages::add(const Assignment& assignment, const std::string& value) {
  const Symbol& symbol = draft_.model.symbols[assignment.target->id];
  if (symbol.stages && !event_.captures.empty()) {
    throw FileFault(assignment.span,
                    fmt::format("SBML would take the stages of {} as they were at the trigger", symbol.name),
                    "assign it without triggered()");
  }
  Evaluator& evaluate = draft_.evaluate;
  const Stratum own{assignment.target->id, evaluate.element(assignment.target)};
  Balance& balance = balances_[own] = {assignment.span, value, assignment.value->op == Op::Min};
  for (const Summand& it : assignment.summands) {
    const Expr& filter = it.loop.filter;
    const bool is_unsettled = filter && filter.has(trait::varying);
    const Expr term = is_unsettled ? apply(Op::If, {filter, it.size, number(0)}) : it.size;
    evaluate.for_each({it.loop.binders, is_unsettled ? Expr() : filter}, [&] {
      if (!it.source) return add_term(balance.amounts.emplace_back(), term, assignment.span);
      const Stratum source{it.source->id, evaluate.element(it.source)};
      add_term(balance.shares[source], term, assignment.span);
      if (source != own) return;
      balance.names_itself += is_unsettled ? draft_.math.condition(filter, assignment.span) : "<true/>";
    });
  }
}

std::string SbmlStages::people_in(const Stratum& stratum) const {
  return ContentMath::name(draft_.ids.of(stratum.first, stratum.second));
}

void SbmlStages::require_plain_moves(const Stratum& stratum, const Balance& balance) const {
  bool takes = std::ranges::any_of(balance.amounts, &Size::may_take);
  bool is_doubtful = false;
  for (const auto& [other, its] : balances_) {
    const bool is_kin = other.first == stratum.first && other != stratum;
    is_doubtful = is_doubtful || (takes && is_kin && std::ranges::any_of(its.amounts, &Size::may_add));
  }
  for (const auto& [source, share] : balance.shares) takes = takes || (source != stratum && share.may_take());
  for (const auto& [source, share] : balance.shares) {
    if (source.first != stratum.first || source == stratum || !share.may_add()) continue;
    is_doubtful = is_doubtful || takes;
    for (const auto& [other, its] : balances_) {
      const auto given = its.shares.find(source);
      is_doubtful = is_doubtful ||
                    (other.first != source.first && given != its.shares.end() && given->second.may_take());
    }
  }
  if (!is_doubtful) return;
  const std::string& name = draft_.model.symbols[stratum.first].name;
  throw FileFault(
      balance.span,
      fmt::format("SBML cannot carry which hidden stages of {} this event moves between strata", name),
      fmt::format("move shares, as in '{0}[b] = {0}[b] + p*{0}[a], {0}[a] = (1 - p)*{0}[a]', and add or take "
                  "other numbers in events of their own",
                  name));
}

// `rest` is its new total, less those who come from other strata.
std::string SbmlStages::staying_in(const Stratum& stratum, const Balance& balance,
                                   const std::string& rest) const {
  const std::string zero = ContentMath::number(0);
  const std::string people = people_in(stratum);
  std::string named = zero;
  std::string room = rest;
  for (const Size& amount : balance.amounts) {
    if (amount.may_take()) named += math_of("min", amount.math(), zero);
  }
  for (const auto& [source, share] : balance.shares) {
    const std::string amount = math_of("times", share.math(), people_in(source));
    if (source == stratum) {
      named += amount;
      continue;
    }
    if (share.may_take()) named += math_of("min", amount, zero);
    if (source.first != stratum.first && balances_.contains(source)) {
      room = math_of("minus", room, math_of("max", amount, zero));
    }
  }
  std::string gone = zero;
  for (const auto& [other, its] : balances_) {
    const auto share = its.shares.find(stratum);
    if (other.first == stratum.first && other != stratum && share != its.shares.end()) {
      gone += math_of("max", share->second.math(), zero);
    }
  }
  const std::string left =
      math_of("times", math_of("minus", ContentMath::number(1), ContentMath::applied("plus", gone)), people);
  const std::string by_share = math_of("min", ContentMath::applied("plus", named), people);
  const std::string by_room = math_of("min", left, room);
  if (balance.names_itself.empty()) return math_of("max", by_room, zero);
  if (balance.names_itself.starts_with("<true/>")) return math_of("max", by_share, zero);
  return math_of(
      "max", ContentMath::choice(math_of("or", balance.names_itself, "<false/>"), by_share, by_room), zero);
}

std::map<std::string, std::string> SbmlStages::values() const {
  const std::string zero = ContentMath::number(0);
  std::map<std::string, std::string> all;
  for (const auto& [stratum, balance] : balances_) {
    const Symbol& symbol = draft_.model.symbols[stratum.first];
    if (!symbol.stages) continue;
    require_plain_moves(stratum, balance);
    const std::size_t count = draft_.model.symbols[*symbol.stages].size / symbol.size;
    const auto id_of = [&](const Stratum& it, std::size_t stage) {
      return draft_.ids.of(*symbol.stages, it.second * count + stage);
    };
    std::vector<std::string> terms(count);
    std::string arrivals = zero;
    for (const auto& [source, share] : balance.shares) {
      if (source.first != stratum.first || source == stratum || !share.may_add()) continue;
      arrivals += math_of("times", share.math(), people_in(source));
      for (std::size_t stage = 0; stage < count; ++stage) {
        terms[stage] += math_of("times", share.math(), ContentMath::name(id_of(source, stage)));
      }
    }
    const std::string rest = math_of("minus", balance.value, ContentMath::applied("plus", arrivals));
    const std::string staying = staying_in(stratum, balance, rest);
    const std::string share = ContentMath::choice(math_of("gt", people_in(stratum), zero),
                                                  math_of("divide", staying, people_in(stratum)), zero);
    terms[0] += math_of("max", math_of("minus", rest, staying), zero);
    const std::string carried = math_of("plus", staying, arrivals);
    const std::string trimming =
        ContentMath::choice(math_of("gt", carried, math_of("max", balance.value, zero)),
                            math_of("divide", balance.value, carried), ContentMath::number(1));
    for (std::size_t stage = 0; stage < count; ++stage) {
      const std::string id = id_of(stratum, stage);
      all[id] = math_of("plus", math_of("times", share, ContentMath::name(id)), terms[stage] + zero);
      if (balance.is_capped) all[id] = math_of("times", trimming, all[id]);
    }
  }
  return all;
}

}  // namespace epic
