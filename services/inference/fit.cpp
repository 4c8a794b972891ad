#include "services/inference/fit.hpp"

#include <algorithm>

#include "runtime/failure.hpp"

namespace epic::services {
namespace {

void warn_of_unlike_families(const std::vector<FittedProblem>& fits, Context& context) {
  const auto counts = [](const Problem& problem) {
    return [&](const Datum& it) { return counts_things(problem.family_of(it)); };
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

void fit_one(FittedProblem& it, const FitOptions& options, const FitRequest& request) {
  const CompiledProblem compiled(it.problem);
  it.fit = fit_model(compiled, options);
  if (!request.problem.shown.empty()) it.trajectories = trajectories_of(it.problem, it.fit, options.threads);
  if (!request.records_curves) return;
  it.fit.curves = fitted_curves(compiled, it.fit.values());
  ValueBinding binding(it.problem.model, compiled.plain.model(), it.problem.unknowns());
  binding.bind(it.fit.values());
  it.fitted_model = binding.declared();
}

}  // namespace

FitResult fit(const FitRequest& request, Context& context) {
  FitOptions options = search_options(request.search, context);
  options.seed = request.search.seed.value_or(0);
  options.profiles = request.profiles;
  options.uses_priors = request.uses_priors;
  options.only_evaluates = request.only_evaluates;
  require_apart(request.uses_priors, "⟨priors⟩", request.only_evaluates, "⟨evaluate⟩");
  options.progress = [&](std::size_t done) {
    context.progress("start", static_cast<double>(done), request.search.starts);
  };
  FitResult result{{}, request.profiles, request.uses_priors, request.only_evaluates};
  const Unknowns searched = request.uses_priors ? Unknowns::Sampled : Unknowns::Fitted;
  for (FitProblem& it :
       ProblemBuilder(request.problem, request.only_evaluates ? Unknowns::Evaluated : searched, context)
           .build(request.other_models)) {
    result.fits.push_back({std::move(it)});
  }
  context.note(result.fits.front().summary());
  for (FittedProblem& it : result.fits) {
    const std::string prefix = result.fits.size() > 1 ? it.name + ": " : "";
    try {
      fit_one(it, options, request);
    } catch (NumericalFailure& failure) {
      failure.diagnostic.message.insert(0, prefix);
      throw;
    }
    context.report(it.fit.warnings, prefix);
  }
  warn_of_unlike_families(result.fits, context);
  std::ranges::stable_sort(result.fits, {}, [](const FittedProblem& it) { return it.fit.aic(); });
  return result;
}

}  // namespace epic::services
