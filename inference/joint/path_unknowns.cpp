#include "inference/joint/path_unknowns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/model/path.hpp"
#include "runtime/event_queue.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

[[noreturn]] void refuse(const Span& span, std::string message, std::string advice) {
  throw TaskError(ExitStatus::Fault, {{Severity::Error, span, std::move(message), std::move(advice)}});
}

void require_estimable(const Event& event, const Assignment& assignment, const Dependents& moving) {
  const Distribution distribution = distribution_of(assignment.value);
  if (is_discrete(distribution)) {
    refuse(assignment.span,
           fmt::format("the draws of {} are whole numbers, so they cannot be estimated",
                       form_of(distribution).name),
           "draw from gamma or lognormal instead");
  }
  const auto moves = [&](const Expr& it) { return it && (it.has(trait::varying) || moving.are_in(it)); };
  if (distribution == Distribution::Uniform && std::ranges::any_of(assignment.value->operands, moves)) {
    refuse(assignment.span, "a uniform draw can be estimated only between fixed ends",
           "draw from normal or beta instead");
  }
  if (event.condition || moves(event.time) || moves(event.period) || moves(event.until)) {
    refuse(
        event.span, "a random assignment can be estimated only at fixed times",
        "use 'at' or 'every', with times that are not estimated; another event can then put the draw to use");
  }
}

struct Occurrence {
  double t;
  SymbolId target;
  std::size_t element;
  const Assignment* assignment;
};

void add_occurrences(const Model& model, const Event& event, double end, std::vector<Occurrence>& all) {
  Evaluator evaluate(model);
  evaluate.for_each(event.loop, [&] {
    const double start = evaluate(event.time);
    const double period = event.period ? evaluate(event.period) : 0;
    const double last = same_moment(event.until ? std::min(evaluate(event.until), end) : end);
    double count = period > 0 ? std::max(0.0, std::ceil(-start / period - 1e-12)) : 0;
    for (bool goes_on = period > 0 || start >= 0; goes_on && start + count * period <= last;
         goes_on = period > 0) {
      const double t = std::max(0.0, start + count++ * period);
      for (const Assignment& it : event.assignments) {
        if (!is_random(it)) continue;
        evaluate.for_each(it.loop,
                          [&] { all.push_back({t, it.target->id, evaluate.element(it.target), &it}); });
      }
      if (all.size() > max_unknowns) {
        refuse(event.span, fmt::format("there are more draws to estimate than the limit of {}", max_unknowns),
               "draw less often, or use fewer rows");
      }
    }
  });
}

}  // namespace

void add_path_unknowns(Problem& problem) {
  Model& model = problem.model;
  if (!has_random_assignments(model) || problem.fitted_count == 0) return;
  const Dependents moving(model, symbols_of(problem.estimated));
  std::vector<Occurrence> all;
  for (const Event& event : model.events) {
    for (const Assignment& it : event.assignments) {
      if (is_random(it)) require_estimable(event, it, moving);
    }
    if (std::ranges::any_of(event.assignments, is_random)) {
      add_occurrences(model, event, problem.fitted().back().t, all);
    }
  }
  if (!all.empty() && !allows_dopri5(problem.run.method)) {
    throw usage_error(fmt::format("the draws of random assignments cannot be estimated with ⟨method {}⟩",
                                  method_names.at(static_cast<std::size_t>(problem.run.method))),
                      "leave out ⟨method⟩");
  }
  const auto key_of = [](const Occurrence& it) { return std::tuple(it.t, it.target, it.element); };
  std::ranges::stable_sort(all, {}, key_of);
  if (const auto twice = std::ranges::adjacent_find(all, {}, key_of); twice != all.end()) {
    const Symbol& target = model.symbols[twice->target];
    refuse(twice[1].assignment->span,
           fmt::format("{} is drawn twice at t = {:.7g}, so its draws cannot be told apart",
                       model.element_name(target.name, target.binders, twice->element), twice->t),
           "draw it once, or give the other draw a variable of its own");
  }
  for (const Occurrence& it : all) {
    const auto place = place_in_path(model, it.target, it.element, it.t);
    const double given = place ? model.constants[*place] : NAN;
    problem.path.push_back({add_to_path(model, it.target, it.element, it.t, place ? given : 0), it.t, given});
  }
}

}  // namespace epic
