#include "compiler/check/imbalance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "compiler/check/probe.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

constexpr std::size_t max_reasons = 3;

// Where one monomial of the leftover comes from.
struct Origin {
  std::vector<std::string> entered;
  std::vector<std::string> left;
  std::vector<const Flow*> flows;
};

template <class Value>
void add_once(std::vector<Value>& values, const Value& value) {
  if (values.size() < 50 && std::ranges::count(values, value) == 0) values.push_back(value);
}

bool cancels_at_present_values(const Model& model, const Polynomial& leftover, const Expander& expand) {
  const std::vector<double> state = probe_state(model, 1, 0);
  Evaluator evaluate(model, model.constants, state, 0.7);
  double sum = 0;
  double size = 0;
  for (const auto& [monomial, coefficient] : leftover) {
    const double term = evaluate(expand.to_expr(monomial, coefficient));
    sum += term;
    size += std::abs(term);
  }
  return size > 0 && std::abs(sum) < 1e-12 * size;
}

std::string story_of(const Origin& origin, bool gains) {
  const std::string entered = join_words(origin.entered);
  const std::string left = join_words(origin.left);
  if (left.empty()) return fmt::format("it enters {} but leaves nothing", entered);
  if (entered.empty()) return fmt::format("it leaves {} but enters nothing", left);
  return gains ? fmt::format("more enters {} than leaves {}", entered, left)
               : fmt::format("more leaves {} than enters {}", left, entered);
}

std::string places_of(const std::vector<const Flow*>& flows) {
  std::vector<std::string> places;
  places.reserve(flows.size());
  for (const Flow* flow : flows) {
    places.push_back(fmt::format("{} at {}", flow->title, flow->span.location()));
  }
  return join_words(places);
}

}  // namespace

void report_imbalance(const Model& model, const Span& span, const std::string& total,
                      const std::vector<Contribution>& contributions, const Polynomial& leftover,
                      Expander& expand, Budget& budget, Diagnostics& diagnostics) {
  const std::string coincidence = cancels_at_present_values(model, leftover, expand)
                                      ? "; the terms cancel only for the present parameter values, so derive "
                                        "one from the other, as in 'param b = a'"
                                      : "";
  Polynomial unexplained = leftover;
  std::map<Monomial, Origin> origins;
  std::set<const Flow*> blamed;
  for (const Contribution& it : contributions) {
    for (const auto& [offset, share] : it.shares) {
      for (const auto& [monomial, coefficient] : product(share, it.rate, budget)) {
        if (!leftover.contains(monomial)) continue;
        Origin& origin = origins[monomial];
        add_once(coefficient > 0 ? origin.entered : origin.left, model.state_name(offset));
        add_once(origin.flows, it.flow);
      }
    }
    // A reaction is at fault as a whole when nothing offsets any part of it.
    const Polynomial change = product(it.net, it.rate, budget);
    const bool whole = std::ranges::all_of(change, [&](const auto& term) {
      const auto left = leftover.find(term.first);
      return left != leftover.end() && left->second / term.second >= 1;
    });
    if (it.flow->reaction == nullptr || change.empty() || !whole) continue;
    for (const auto& [monomial, coefficient] : change) unexplained.erase(monomial);
    if (blamed.size() >= max_reasons || !blamed.insert(it.flow).second) continue;
    const bool gains = it.net.begin()->second > 0;
    const Expr amount = expand.to_expr(product(it.net, constant_polynomial(gains ? 1 : -1), budget));
    expand.evaluator().bind(it.flow->loop.binders, it.instance);
    const std::string where =
        it.flow->loop.binders.empty() ? "" : " at " + expand.evaluator().describe(it.flow->loop.binders);
    diagnostics.error(span,
                      fmt::format("{} {} {} in {}{}", total, gains ? "gains" : "loses",
                                  short_formula(model, amount), it.flow->title, where),
                      fmt::format("balance the two sides of the reaction at {}, or correct the sum{}",
                                  it.flow->reaction->span.location(), coincidence));
  }

  std::size_t reasons = blamed.size();
  for (const auto& [monomial, coefficient] : unexplained) {
    if (reasons++ >= max_reasons) break;
    const Origin& origin = origins[monomial];
    const bool gains = coefficient > 0;
    diagnostics.error(span,
                      fmt::format("{} {} {}: {}", total, gains ? "gains" : "loses",
                                  short_formula(model, expand.to_expr(monomial, abs(coefficient))),
                                  story_of(origin, gains)),
                      fmt::format("look for a missing term or a wrong sign; this one comes from {}{}",
                                  places_of(origin.flows), coincidence));
  }
}

}  // namespace epic
