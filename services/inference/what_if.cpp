#include "services/inference/what_if.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "inference/fit/fit.hpp"
#include "runtime/failure.hpp"

namespace epic::services {
namespace {

Problem reloaded(const FitProblem& fitted, std::vector<std::string> scenarios) {
  Request request = fitted.request;
  request.scenarios = std::move(scenarios);
  LoadedModel loaded = load_quietly(fitted.file, request);
  Problem problem = fitted.problem;
  problem.model = std::move(*loaded.model);
  problem.estimated.clear();
  problem.path.clear();
  const Model& model = problem.model;
  for (Observable& it : problem.observables) {
    const Observation& before = fitted.problem.model.observations[it.observation];
    const auto after = std::ranges::find(model.observations, before.name, &Observation::name);
    if (after == model.observations.end() ||
        model.element_name(after->name, after->binders, it.element) != it.name ||
        uses_incidence(*after) != uses_incidence(before) ||
        after->covariates.size() != before.covariates.size() ||
        (after->family == Family::Squares && before.family != Family::Squares)) {
      throw file_error(fmt::format("the scenario of ⟨what_if⟩ changes what {} is", it.name),
                       "apply it to the fit as well, with ⟨scenario⟩");
    }
    it.observation = static_cast<std::size_t>(after - model.observations.begin());
  }
  if (model.calendar.origin != fitted.problem.model.calendar.origin ||
      model.calendar.unit != fitted.problem.model.calendar.unit) {
    throw file_error("the scenario of ⟨what_if⟩ changes the calendar",
                     "apply it to the fit as well, with ⟨scenario⟩");
  }
  return problem;
}

std::vector<double> fitted_centres(const Problem& problem, std::span<const double> values) {
  const Problem skeleton = problem.skeleton();
  const std::vector<Pair> arguments = predict(CompiledProblem(skeleton), values, problem.fitted());
  std::vector<double> centres;
  for (const Datum& datum : problem.fitted()) {
    centres.push_back(centre_of(problem.family_of(datum), arguments[centres.size()]));
  }
  return centres;
}

}  // namespace

Problem under_scenarios(const FitProblem& fitted, const std::vector<std::string>& scenarios) {
  std::vector<std::string> all = fitted.request.scenarios;
  all.insert(all.end(), scenarios.begin(), scenarios.end());
  Problem problem = reloaded(fitted, std::move(all));
  // The draws keep to the bounds that they were estimated within, which may be wider.
  for (Symbol& symbol : problem.model.symbols) symbol.lower = symbol.upper = {};
  return problem;
}

std::optional<double> first_parting(const Problem& one, std::span<const double> values, const Problem& other,
                                    std::span<const double> other_values) {
  const auto is_alike = [](double a, double b) { return !(std::abs(a - b) > 1e-4 * std::abs(a) + 1e-12); };
  const std::vector<double> own = fitted_centres(one, values);
  const std::vector<double> others = fitted_centres(other, other_values);
  const auto parting = std::ranges::mismatch(own, others, is_alike).in1;
  return parting == own.end() ? std::nullopt
                              : std::optional(one.data[static_cast<std::size_t>(parting - own.begin())].t);
}

std::vector<Diagnostic> warn_of_changed_past(const FitProblem& fitted) {
  if (fitted.request.scenarios.empty()) return {};
  try {
    if (!first_parting(reloaded(fitted, {}), {}, reloaded(fitted, fitted.request.scenarios), {})) return {};
  } catch (const TaskError&) {
    return {};
  } catch (const NumericalFailure&) {
    return {};
  }
  return {{Severity::Warning,
           {},
           "the scenario changes the model before the last fitted row, so it is fitted to the data as what "
           "did happen",
           fmt::format("to fit the baseline and forecast what would happen, write ⟨what_if {}⟩",
                       fitted.request.scenarios.back())}};
}

}  // namespace epic::services
