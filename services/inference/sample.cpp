#include "services/inference/sample.hpp"

#include <fmt/core.h>

#include <mutex>

namespace epic::services {

SampleOptions sample_options(const SampleRequest& request, const Context& context) {
  const auto count_within = [](const std::string& option, double value, double fewest, double most) {
    if (value >= fewest && value <= most) return count_in(option, value);
    throw usage_error(fmt::format("{} cannot be {}", option, value),
                      fmt::format("give a whole number from {} to {}", fewest, most));
  };
  const double acceptance = request.acceptance.value_or(ChainOptions().acceptance);
  if (!(acceptance >= 0.3 && acceptance < 1)) {
    throw usage_error(fmt::format("⟨acceptance⟩ cannot be {}", acceptance),
                      "give a share from 0.3 to just under 1, such as 0.95");
  }
  return {.search = search_options(request.search, context),
          .chain = {count_within("⟨warmup⟩", request.warmup, 10, 1e6),
                    count_within("⟨draws⟩", request.draws, 10, 1e6), acceptance},
          .chains = count_within("⟨chains⟩", request.chains, 1, 1000),
          .loosens_tolerance = !request.problem.solver.relative_tolerance,
          .tries_again = !request.acceptance,
          .approximates = request.approximates};
}

void require_priors(const Problem& problem, const SampleOptions& options) {
  constexpr std::size_t max_values = 100'000'000;
  if (const std::vector<Diagnostic> faults = check_priors(problem); !faults.empty()) {
    throw TaskError(ExitStatus::Fault, faults);
  }
  if (options.chains * options.chain.draws * (problem.estimated.size() + problem.path.size() + 4) <=
      max_values) {
    return;
  }
  throw usage_error(fmt::format("the draws would hold more values than the limit of {}", max_values),
                    "lower ⟨draws⟩ or ⟨chains⟩");
}

PosteriorSample sample_with_progress(const Problem& problem, SampleOptions options, const Context& context) {
  const std::size_t moves = options.chains * (options.chain.warmup + options.chain.draws);
  std::mutex mutex;
  std::size_t done = 0;
  options.chain.tick = [&] {
    const std::lock_guard lock(mutex);
    context.progress("move", static_cast<double>(done++ % moves), static_cast<double>(moves));
  };
  return sample_posterior(problem, options);
}

SampleResult sample(const SampleRequest& request, Context& context) {
  SampleOptions options = sample_options(request, context);
  SampleResult result{std::move(ProblemBuilder(request.problem, Unknowns::Sampled, context).build().front())};
  require_priors(result.fitted.problem, options);
  context.note(result.fitted.summary());
  result.seed = options.search.seed = context.choose_seed(request.search.seed);
  result.sample = sample_with_progress(result.fitted.problem, options, context);
  context.report(result.sample.warnings);
  if (request.problem.shown.empty()) return result;
  Problem problem = result.fitted.problem;
  if (!request.problem.solver.relative_tolerance) problem.run.relative_tolerance = 1e-7;
  result.trajectories = trajectories_of(problem, result.sample.table(), result.seed, options.search.threads);
  return result;
}

}  // namespace epic::services
