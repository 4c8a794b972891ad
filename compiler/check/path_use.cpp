#include "compiler/check/path_use.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"

namespace epic {
namespace {

enum class PathUse : std::uint8_t { Never, Perhaps, Surely };

PathUse use_at(double t, const Event& event, Evaluator& evaluate) {
  if (event.condition || event.time.has(trait::stepwise)) return PathUse::Perhaps;
  double nearest = evaluate(event.time);
  if (event.period) {
    const double period = evaluate(event.period);
    nearest += period * std::max(0.0, std::round((t - nearest) / period));
  }
  const double slack = path_slack * t;
  const bool has_ended = event.until && t - slack > evaluate(event.until);
  return std::abs(nearest - t) <= slack && !has_ended ? PathUse::Surely : PathUse::Never;
}

// Calls `body` with the time and the place of each value that the path has for the assignment's elements.
template <class Body>
void for_each_saved(const Model& model, const Event& event, const Assignment& assignment, Evaluator& evaluate,
                    const Body& body) {
  const SymbolId target = assignment.target->id;
  evaluate.for_each(event.loop, [&] {
    evaluate.for_each(assignment.loop, [&] {
      const std::size_t element = evaluate.element(assignment.target);
      const auto end = model.path.upper_bound({target, element, HUGE_VAL});
      for (auto it = model.path.lower_bound({target, element, 0}); it != end; ++it) {
        body(std::get<2>(it->first), it->second);
      }
    });
  });
}

}  // namespace

std::vector<Diagnostic> warn_of_unused_path(const Model& model) {
  if (model.path.empty()) return {};
  std::vector<PathUse> uses(model.constants.size());
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    for (const Assignment& it : event.assignments) {
      if (!is_random(it)) continue;
      for_each_saved(model, event, it, evaluate, [&](double t, std::size_t place) {
        uses[place] = std::max(uses[place], use_at(t, event, evaluate));
      });
    }
  }
  std::vector<Diagnostic> warnings;
  for (const PathUse use : {PathUse::Never, PathUse::Perhaps}) {
    const auto has_it = [&](const auto& entry) { return uses[entry.second] == use; };
    const auto first = std::ranges::find_if(model.path, has_it);
    if (first == model.path.end()) continue;
    const auto [target, element, t] = first->first;
    const Symbol& symbol = model.symbols[target];
    const auto others = static_cast<std::size_t>(std::ranges::count_if(model.path, has_it)) - 1;
    warnings.push_back(
        {Severity::Warning, symbol.span,
         fmt::format("{} is {} {} at t = {:.10g}{}",
                     model.element_name(name_in_path(symbol.name, t), symbol.binders, element),
                     use == PathUse::Never ? "not used, since nothing draws"
                                           : "used only if an event happens to draw",
                     model.element_name(symbol.name, symbol.binders, element), t,
                     others > 0 ? fmt::format("; the same goes for {} more of the path", others) : ""),
         "a path holds for the events, and the date at t = 0, that it was estimated with"});
  }
  return warnings;
}

std::vector<Diagnostic> warn_of_changes_undone_by_path(
    const Model& model, const std::function<bool(const Event&)>& is_of_scenario) {
  std::vector<Diagnostic> warnings;
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    if (model.path.empty() || !is_of_scenario(event)) continue;
    for (const Assignment& it : event.assignments) {
      double last = -1;
      for_each_saved(model, event, it, evaluate, [&](double t, std::size_t /*place*/) {
        if (event.condition || t > evaluate(event.time)) last = std::max(last, t);
      });
      if (last < 0) continue;
      warnings.push_back({Severity::Warning, it.span,
                          fmt::format("the saved path sets {} until t = {:.10g}, whatever this makes of it",
                                      model.symbols[it.target->id].name, last),
                          "for a change within the path to last, make it to a parameter that is not drawn"});
    }
  }
  return warnings;
}

}  // namespace epic
