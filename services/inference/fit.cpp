#include "services/inference/fit.hpp"

#include <algorithm>

#include "inference/filter/filter_fit.hpp"
#include "runtime/failure.hpp"
#include "services/inference/estimation.hpp"

namespace epic::services {
namespace {

void warn_of_unlike_families(const std::vector<FittedProblem>& fits, Context& context) {
  const auto counts = [](const Problem& problem) {
    return [&](const Datum& it) {
      return counts_things(problem.family_of(it)) || problem.family_of(it) == Family::Loglik;
    };
  };
  const Problem& first = fits.front().problem;
  const auto is_alike = [&](const FitProblem& it) {
    return std::ranges::equal(it.problem.data, first.data, {}, counts(it.problem), counts(first));
  };
  if (std::ranges::all_of(fits, is_alike)) return;
  context.warn(
      "some models give probabilities of counts and others densities, so their AICs compare only roughly",
      "observe with the same kind of distribution in all, or go by ⟨holdout⟩");
}

void record_curves(FittedProblem& it) {
  const CompiledProblem compiled(it.problem);
  if (!it.fit.filter) it.fit.curves = fitted_curves(compiled, it.fit.values());
  ValueBinding binding(it.problem.model, compiled.plain.model(), it.problem.unknowns());
  binding.bind(it.fit.values());
  it.fitted_model = binding.declared();
}

class Fitting {
 public:
  using Result = FitResult;
  /// For each model.
  using Part = std::vector<std::pair<Fit, std::vector<TrajectoryEstimate>>>;

  Fitting(FitRequest request, Context& context)
      : request_(std::move(request)),
        result_{{},
                request_.profiles,
                request_.uses_priors,
                request_.only_evaluates,
                request_.search.shard.has_value()} {
    own_part(request_.search.shard, search_options(request_.search, context).starts, "starts");
    require_apart(request_.uses_priors, "⟨priors⟩", request_.only_evaluates, "⟨evaluate⟩");
    const Unknowns searched = request_.uses_priors ? Unknowns::Sampled : Unknowns::Fitted;
    ProblemBuilder builder(request_.problem, request_.only_evaluates ? Unknowns::Evaluated : searched,
                           context);
    for (FitProblem& it : builder.build(request_.other_models)) result_.fits.push_back({std::move(it)});
    context.note(result_.fits.front().summary());
    if (is_stochastic(request_.problem.solver.method)) {
      for (const FittedProblem& it : result_.fits) {
        const auto faults = request_.uses_priors ? check_priors(it.problem) : std::vector<Diagnostic>();
        if (!faults.empty()) throw TaskError(ExitStatus::Fault, faults);
      }
      result_.seed = common_seed(request_.search.seed, result_.is_shard, context);
    } else if (request_.filters || request_.iterations) {
      refuse_without_filter(request_.filters ? "⟨filters⟩" : "⟨iterations⟩");
    }
  }

  static std::size_t part_count() { return 1; }

  Part compute(std::size_t /*part*/, Context& context) const {
    FitOptions options = search_options(request_.search, context);
    options.seed = result_.seed.value_or(request_.search.seed.value_or(0));
    options.profiles = request_.profiles;
    options.uses_priors = request_.uses_priors;
    options.only_evaluates = request_.only_evaluates;
    options.shard = shard_from(request_.search.shard);
    options.progress = progress_in(context);
    if (request_.filters) options.filters = count_in("⟨filters⟩", *request_.filters);
    if (request_.iterations) options.iterations = count_in("⟨iterations⟩", *request_.iterations);
    Part fits;
    for (const FittedProblem& it : result_.fits) {
      const std::string prefix = result_.fits.size() > 1 ? it.name + ": " : "";
      auto& [fit, trajectories] = fits.emplace_back();
      try {
        fit = result_.seed ? fit_by_filtering(it.problem, options)
                           : fit_model(CompiledProblem(it.problem), options);
        if (!request_.problem.shown.empty()) {
          trajectories = trajectories_of(it.problem, fit, options.seed, options.threads);
        }
      } catch (NumericalFailure& failure) {
        failure.diagnostic.message.insert(0, prefix);
        throw;
      }
      context.report(fit.warnings, prefix);
    }
    return fits;
  }

  Result finish(std::vector<Part> parts, Context& context) {
    for (std::size_t i = 0; i < result_.fits.size(); ++i) {
      FittedProblem& it = result_.fits[i];
      std::tie(it.fit, it.trajectories) = std::move(parts.front()[i]);
      if (request_.records_curves) record_curves(it);
    }
    warn_of_unlike_families(result_.fits, context);
    std::ranges::stable_sort(result_.fits, {}, [](const FittedProblem& it) { return it.fit.aic(); });
    return std::move(result_);
  }

 private:
  FitRequest request_;
  FitResult result_;
};

}  // namespace

FitResult fit(const FitRequest& request, Context& context) {
  return estimate(Fitting(request, context), context);
}

Grouped<FitResult> fit(FitRequest request, const GroupRequest& groups, Context& context) {
  if (!groups.column) return as_one_group<FitResult>(groups, [&] { return fit(request, context); });
  if (is_stochastic(request.problem.solver.method)) {
    request.search.seed = common_seed(request.search.seed, request.search.shard.has_value(), context);
  }
  RowGroups rows(std::exchange(request.problem, {}), groups, context);
  rows.narrow(std::exchange(request.search.shard, {}));
  const auto prepare = [&](ProblemRequest problem, Context& own) {
    FitRequest narrowed = request;
    narrowed.problem = std::move(problem);
    return Fitting(std::move(narrowed), own);
  };
  return estimate_groups<Fitting>(*groups.column, rows, prepare, context);
}

}  // namespace epic::services
