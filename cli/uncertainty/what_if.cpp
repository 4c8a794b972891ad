#include "cli/uncertainty/what_if.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/model_argument.hpp"
#include "inference/fit/fit.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

Problem reloaded(const PosedProblem& posed, std::vector<std::string> scenarios) {
  Request request = posed.request;
  request.scenarios = std::move(scenarios);
  LoadedModel loaded = load_quietly(posed.file, request);
  Problem problem = posed.problem;
  problem.model = std::move(*loaded.model);
  problem.estimated.clear();
  const Model& model = problem.model;
  for (Observable& it : problem.observables) {
    const Observation& before = posed.problem.model.observations[it.observation];
    const auto after = std::ranges::find(model.observations, before.name, &Observation::name);
    if (after == model.observations.end() ||
        model.element_name(after->name, after->binders, it.element) != it.name ||
        uses_incidence(*after) != uses_incidence(before) ||
        after->covariates.size() != before.covariates.size() ||
        (after->family == Family::Squares && before.family != Family::Squares)) {
      throw Refusal(Status::Fault, fmt::format("the scenario of --what-if changes what {} is", it.name),
                    "apply it to the fit as well, with --scenario");
    }
    it.observation = static_cast<std::size_t>(after - model.observations.begin());
  }
  if (model.calendar.origin != posed.problem.model.calendar.origin ||
      model.calendar.unit != posed.problem.model.calendar.unit) {
    throw Refusal(Status::Fault, "the scenario of --what-if changes the calendar",
                  "apply it to the fit as well, with --scenario");
  }
  return problem;
}

std::vector<double> fitted_centres(const Problem& problem, std::span<const double> values) {
  const std::vector<Pair> arguments = predict(CompiledProblem(problem), values, problem.fitted());
  std::vector<double> centres;
  for (const Datum& datum : problem.fitted()) {
    centres.push_back(centre_of(problem.family_of(datum), arguments[centres.size()]));
  }
  return centres;
}

}  // namespace

Problem under_scenarios(const PosedProblem& posed, const std::vector<std::string>& scenarios) {
  std::vector<std::string> all = posed.request.scenarios;
  all.insert(all.end(), scenarios.begin(), scenarios.end());
  Problem problem = reloaded(posed, std::move(all));
  // The draws keep to the bounds of --estimate, which may be wider.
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

std::vector<Diagnostic> warn_of_changed_past(const PosedProblem& posed) {
  if (posed.request.scenarios.empty()) return {};
  try {
    if (!first_parting(reloaded(posed, {}), {}, reloaded(posed, posed.request.scenarios), {})) return {};
  } catch (const Refusal&) {
    return {};
  } catch (const NumericalFailure&) {
    return {};
  }
  return {{Severity::Warning,
           {},
           "the scenario changes the model before the last fitted row, so it is fitted to the data as what "
           "did happen",
           fmt::format("to fit the baseline and forecast what would happen, write --what-if {}",
                       posed.request.scenarios.back())}};
}

}  // namespace epic::cli
