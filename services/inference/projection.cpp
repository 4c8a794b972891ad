#include "services/inference/projection.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/failure.hpp"
#include "services/inference/what_if.hpp"

namespace epic::services {
namespace {

class Projector {
 public:
  Projector(const ForecastRequest& request, std::uint64_t seed, Context& context)
      : request_(request), options_(sample_options(request.sample, context)), context_(context) {
    options_.search.seed = seed;
  }

  Projection run(const FitProblem& fitted, const Forecast& forecast, const std::optional<DrawTable>& saved,
                 const std::string& prefix) && {
    predict(fitted.problem, projected(request_, fitted), saved ? *saved : draw_for(fitted.problem, prefix),
            forecast, saved.has_value());
    return std::move(result_);
  }

 private:
  DrawTable draw_for(const Problem& known, const std::string& prefix) {
    result_.sample = sample_with_progress(known, options_, context_);
    context_.report(result_.sample->warnings, prefix);
    DrawTable draws{{}, result_.sample->table()};
    for (const Marginal& it : result_.sample->marginals) draws.names.push_back(it.name);
    if (!request_.keeps_draws) result_.sample->drop_draws();
    return draws;
  }

  // Saved draws may be those of other data, or of another model with the same names.
  void warn_of_misfit(const Problem& known, const DrawTable& draws, const std::vector<double>& variances) {
    constexpr std::size_t max_checked = 50;
    const auto latest = known.fitted().last(std::min(known.fitted_count, max_checked));
    const FitOptions& shared = options_.search;
    const auto predictions = predict_with_noise(
        std::array{predictive_of(known, latest, draws.values, variances, shared.seed, shared.threads)},
        shared.seed, shared.threads);
    ForecastScore score;
    for (std::size_t i = 0; i < predictions.size(); ++i) score.add(predictions[i], latest[i].value);
    if (score.coverage(2) >= 0.4) return;
    context_.report(
        {{Severity::Warning,
          {},
          fmt::format("the saved draws do not fit these data: only {:.0f}% of the latest values lie in their "
                      "95% intervals",
                      100 * score.coverage(2)),
          "use the model, the settings and the rows that they were made with, or leave out ⟨posterior⟩"}});
  }

  void predict(Problem known, Problem ahead, const DrawTable& draws, const Forecast& forecast,
               bool is_saved) {
    const FitOptions& shared = options_.search;
    std::vector<Diagnostic> warnings;
    const DrawTable own = draws.taken_by(known.model, known.model, warnings);
    // The path is among the draws.
    known.path.clear();
    ahead.path.clear();
    known.estimated = own.pinned_in(known.model);
    if (result_.sample && result_.sample->particles) {
      ahead.particles = known.particles = result_.sample->particles->particles;
    }
    if (!request_.sample.problem.solver.relative_tolerance && !is_stochastic(known.run.method)) {
      known.run.relative_tolerance = result_.sample ? std::min(result_.sample->tolerance, 1e-7) : 1e-8;
    }
    const std::vector<double> variances = draw_variances(known, own.values, shared.seed, shared.threads);

    const DrawTable taken = draws.taken_by(ahead.model, known.model, warnings);
    context_.report(warnings);
    ahead.estimated = taken.pinned_in(ahead.model);
    ahead.run = known.run;
    ahead.fitted_count = known.fitted_count;
    if (is_saved) warn_of_misfit(known, own, variances);
    if (const auto t = request_.what_if.empty() ? std::nullopt
                                                : first_parting(known, own.draw(0), ahead, taken.draw(0))) {
      context_.report(
          {{Severity::Warning,
            {},
            fmt::format("⟨what_if⟩ changes the past too, from about t = {}, so the forecast does not go "
                        "on from the data",
                        moment(known.model.calendar, *t)),
            "for a change from now on, give the scenario an event after the last row"}});
      // Particles must not be weighed by rows that the scenario would have changed.
      if (is_stochastic(ahead.run.method)) {
        ahead.fitted_count = static_cast<std::size_t>(
            std::ranges::count_if(known.fitted(), [&](const Datum& it) { return it.t < *t; }));
      }
    }
    ahead.data.assign(known.fitted().begin(), known.fitted().end());
    for (const Forecast::Entry& entry : forecast.entries) ahead.data.push_back(entry.datum);
    result_.predictive = predictive_of(ahead, std::span(ahead.data).subspan(known.fitted_count), taken.values,
                                       variances, shared.seed, shared.threads);
    if (request_.sample.problem.shown.empty()) return;
    result_.trajectories = trajectories_of(ahead, taken.values, shared.seed, shared.threads);
  }

  const ForecastRequest& request_;
  SampleOptions options_;
  Context& context_;
  Projection result_;
};

}  // namespace

Problem projected(const ForecastRequest& request, const FitProblem& fitted) {
  return request.what_if.empty() ? fitted.problem : under_scenarios(fitted, request.what_if);
}

Projection project(const ForecastRequest& request, const FitProblem& fitted, const Forecast& forecast,
                   const std::optional<DrawTable>& saved, std::uint64_t seed, const std::string& prefix,
                   Context& context) {
  try {
    return Projector(request, seed, context).run(fitted, forecast, saved, prefix);
  } catch (NumericalFailure& failure) {
    failure.diagnostic.message.insert(0, prefix);
    throw;
  }
}

}  // namespace epic::services
