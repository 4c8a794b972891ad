#include "runtime/assigner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/diagnosis.hpp"
#include "runtime/stage_moves.hpp"

namespace epic {
namespace {

// Why a draw gave no number, and what to do about it.
std::pair<std::string, std::string> fault_of_draw(const Model& model, const Expr& draw, Evaluator& evaluate) {
  constexpr std::array<std::string_view, distribution_forms.size()> needs{
      "an sd that is not negative",
      "an sdlog that is not negative",
      "a shape that is not negative, and a positive rate",
      "positive arguments",
      "a positive rate",
      "its lower end first",
      "a positive df, and a scale that is not negative",
      "a mean that is not negative",
      "an n that is not negative, and a p from 0 to 1"};
  const DistributionForm& form = form_of(distribution_of(draw));
  const Arguments arguments = arguments_of(draw, evaluate);
  const std::string fault = fmt::format("to a draw from {}({:.7g})", form.name,
                                        fmt::join(std::span(arguments).first(form.arity), ", "));
  for (const Expr& argument : draw->operands) {
    if (std::isfinite(evaluate(argument))) continue;
    return {fault + ": " + first_non_finite(model, evaluate, argument), "correct it, or guard it with 'if'"};
  }
  if (!std::isnan(evaluate(draw))) return {fault + ", which overflows", "make its arguments smaller"};
  return {fault + ", which is no distribution",
          fmt::format("{}({}) needs {}", form.name, form.arguments, needs.at(draw->id))};
}

}  // namespace

Assigner::Assigner(const Model& model, std::span<double> constants, std::size_t sensitivities,
                   const std::optional<DrawStream>& draws)
    : model_(model), constants_(constants), copies_(1 + sensitivities) {
  if (draws && has_random_assignments(model)) scores.emplace(model, *draws);
}

// With compartments raised to zero, which they seldom need.
const State* Assigner::as_shown(const State& state) {
  if (!compartments_) compartments_ = unsigned_ranges(model_);
  const bool is_sound = std::ranges::all_of(*compartments_, [&](const auto& range) {
    return std::ranges::none_of(std::span(state).subspan(range.first, range.second - range.first),
                                [](double it) { return std::signbit(it) || std::isnan(it); });
  });
  if (is_sound) return &state;
  shown_ = state;
  raise_to_zero(*compartments_, shown_);
  return &shown_;
}

void Assigner::add_values(const Assignment& assignment, std::size_t element, const Occasion& occasion) {
  Evaluator& evaluate = occasion.evaluate;
  // A saved value uses up its score, so that the draws after a path are those of a run without it.
  const double score =
      is_random(assignment) && scores ? scores->next(occasion.event, assignment, element) : 0;
  const auto saved = is_random(assignment) ? place_in_path(model_, assignment.target->id, element, occasion.t)
                                           : std::nullopt;
  if (saved && !std::isnan(constants_[*saved])) {
    for (std::size_t k = 0; k <= assignment.tangents.size(); ++k) {
      values_.push_back(constants_[*saved + k * (constants_.size() / copies_)]);
    }
    return;
  }
  const Expr& value = assignment.value;
  if (!is_random(assignment)) {
    values_.push_back(evaluate(value));
  } else if (draw) {
    values_.push_back(draw(assignment, element, occasion.t, arguments_of(value, evaluate)));
  } else {
    values_.push_back(value_at_score(distribution_of(value), arguments_of(value, evaluate), score));
  }
  for (const Expr& tangent : assignment.tangents) values_.push_back(evaluate(tangent));
}

// If there is none, it notes that the next change is the one for this element.
const Assigner::Change* Assigner::earlier_change(SymbolId target, std::size_t element,
                                                 std::size_t state_size) {
  const Symbol& symbol = model_.symbols[target];
  const std::size_t place = symbol.storage == Storage::Constant ? state_size + symbol.offset + element
                                                                : places_of(model_, target, element).first;
  if (place >= change_at_.size()) change_at_.resize(2 * place + 1);
  std::size_t& last = change_at_[place];
  if (last < changes_.size() && changes_[last].assignment->target->id == target &&
      changes_[last].element == element) {
    return &changes_[last];
  }
  last = changes_.size();
  return nullptr;
}

void Assigner::add_change(const Assignment& assignment, const Occasion& occasion) {
  Evaluator& evaluate = occasion.evaluate;
  const Symbol& symbol = model_.symbols[assignment.target->id];
  const Change change{&assignment, evaluate.element(assignment.target), values_.size()};
  add_values(assignment, change.element, occasion);
  const double value = values_[change.first_value];
  const auto refuse = [&](const std::string& fault, std::string advice) {
    throw NumericalFailure(
        occasion.t, assignment.span,
        fmt::format("at t = {:.7g} this event sets {} {}", occasion.t,
                    model_.element_name(symbol.name, symbol.binders, change.element), fault),
        std::move(advice));
  };
  if (!std::isfinite(value) && is_random(assignment)) {
    std::apply(refuse, fault_of_draw(model_, assignment.value, evaluate));
  }
  const bool means_never = symbol.kind == SymbolKind::Parameter && assignment.value->op == Op::Number;
  if (!std::isfinite(value) && !means_never) {
    refuse(fmt::format("to {}: {}", value, first_non_finite(model_, evaluate, assignment.value)),
           "correct it, or guard it with 'if'");
  }
  const bool is_amount = symbol.cannot_be_negative() || (symbol.stages && !symbol.is_signed);
  if (is_amount && value < 0 && value < -1e-14 * std::ranges::max(occasion.state)) {
    refuse(fmt::format("to {:.7g}, and a compartment cannot be negative", value),
           is_random(assignment) ? "draw it from lognormal, gamma, poisson or binomial"
                                 : "take no more than there is, as in 'S = S - min(S, 1000)'");
  }
  const double given = is_amount ? std::max(0.0, value) : value;
  if (const Change* earlier = earlier_change(assignment.target->id, change.element, occasion.state.size())) {
    if (values_[earlier->first_value] != given || is_random(assignment) || is_random(*earlier->assignment)) {
      refuse("to two values at once", is_random(assignment) ? "draw it in an event without a loop"
                                                            : "let one stratum assign it, or use a sum");
    }
  } else if (occasion.moves != nullptr && (symbol.stages || symbol.kind == SymbolKind::Compartment)) {
    occasion.moves->add(assignment, std::span(values_).subspan(change.first_value), evaluate);
  }
  values_[change.first_value] = given;
  changes_.push_back(change);
}

void Assigner::work_out(const EventQueue::Firing& firing, double t, const State& state, StageMoves* moves) {
  changes_.clear();
  values_.clear();
  const State& shown = *as_shown(state);
  Evaluator evaluate(model_, constants_, shown, t);
  const Occasion occasion{*firing.event, t, shown, evaluate, moves};
  for (const std::size_t instance : firing.instances) {
    evaluate.bind(firing.event->loop.binders, instance);
    for (const Assignment& it : firing.event->assignments) {
      if (it.loop.binders.empty() && !it.loop.filter) {
        add_change(it, occasion);
      } else {
        evaluate.for_each(it.loop, [&] { add_change(it, occasion); });
      }
    }
  }
}

// After the moves, whoever is still to be added starts waiting, and whoever is still to be taken comes from
// all stages alike.
void Assigner::set_state(const Change& change, State& state) const {
  const auto [first, last] = places_of(model_, change.assignment->target->id, change.element);
  const std::span<double> stages(&state[first], last - first);
  const double value = values_[change.first_value];
  const double before = std::accumulate(stages.begin(), stages.end(), 0.0);
  if (stages.size() == 1) {
    stages[0] = value;
  } else if (value >= before) {
    stages[0] += value - before;
  } else {
    for (double& amount : stages) amount *= value / before;
  }
}

// The derivative of set_state, which it must precede.
void Assigner::set_tangents(const Change& change, State& state) const {
  const auto [first, last] = places_of(model_, change.assignment->target->id, change.element);
  const std::span<const double> stages(&state[first], last - first);
  const double value = values_[change.first_value];
  const double before = std::accumulate(stages.begin(), stages.end(), 0.0);
  for (std::size_t k = 0; k < change.assignment->tangents.size(); ++k) {
    const std::span<double> own(&state[first + (k + 1) * (state.size() / copies_)], stages.size());
    const double tangent = values_[change.first_value + 1 + k];
    const double total = std::accumulate(own.begin(), own.end(), 0.0);
    if (stages.size() == 1) {
      own[0] = tangent;
    } else if (value >= before) {
      own[0] += tangent - total;
    } else {
      const double share = value / before;
      for (std::size_t i = 0; i < own.size(); ++i) {
        own[i] = share * own[i] + stages[i] / before * (tangent - share * total);
      }
    }
  }
}

void Assigner::fire(const EventQueue::Firing& firing, double t, State& state) {
  for (const auto& [place, value] : firing.captured) constants_[place] = value;
  if (meets_stages(model_, *firing.event)) {
    const State before = state;
    StageMoves moves(model_, before, copies_);
    work_out(firing, t, before, &moves);
    moves.apply(state);
  } else {
    work_out(firing, t, state, nullptr);
  }
  bool constants_changed = false;
  for (const Change& change : changes_) {
    const Symbol& symbol = model_.symbols[change.assignment->target->id];
    if (symbol.storage != Storage::Constant) {
      if (copies_ > 1) set_tangents(change, state);
      set_state(change, state);
      continue;
    }
    assigned.resize(constants_.size());
    for (std::size_t k = 0; k <= change.assignment->tangents.size(); ++k) {
      const std::size_t place = symbol.offset + change.element + k * (constants_.size() / copies_);
      assigned[place] = true;
      constants_[place] = values_[change.first_value + k];
    }
    constants_changed = true;
  }
  if (constants_changed) update_derived_constants(t);
}

void Assigner::update_derived_constants(double t) {
  if (!derived_constants_) {
    derived_constants_.emplace();
    for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
      const Symbol& it = model_.symbols[id];
      if ((it.traits & trait::stepwise) != 0 && it.is_defined_constant() && !it.keeps_initial_value) {
        derived_constants_->push_back(id);
      }
    }
  }
  Evaluator evaluate(model_, constants_, {}, t);
  for (const SymbolId id : *derived_constants_) {
    const Symbol& symbol = model_.symbols[id];
    for (std::size_t element = 0; element < symbol.size; ++element) {
      if (assigned[symbol.offset + element] || !symbol.value_of(element).has(trait::stepwise)) continue;
      constants_[symbol.offset + element] = element_value(symbol, element, evaluate);
    }
  }
}

}  // namespace epic
