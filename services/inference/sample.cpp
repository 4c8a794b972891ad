#include "services/inference/sample.hpp"

#include <fmt/core.h>

#include <mutex>

#include "inference/filter/particle_mcmc.hpp"
#include "services/inference/estimation.hpp"

namespace epic::services {
namespace {

class Sampling {
 public:
  using Result = SampleResult;
  using Part = std::pair<PosteriorSample, std::vector<TrajectoryEstimate>>;

  Sampling(SampleRequest request, Context& context) : request_(std::move(request)) {
    const SampleOptions options = sample_options(request_, context);
    const std::optional<std::string>& shard = request_.search.shard;
    require_apart(shard.has_value(), "⟨shard⟩", request_.approximates, "⟨approximate⟩");
    own_part(shard, options.chains, "chains");
    result_.fitted = std::move(ProblemBuilder(request_.problem, Unknowns::Sampled, context).build().front());
    require_priors(result_.fitted.problem, options);
    context.note(result_.fitted.summary());
    result_.seed = common_seed(request_.search.seed, shard.has_value(), context);
  }

  static std::size_t part_count() { return 1; }

  Part compute(std::size_t /*part*/, Context& context) const {
    SampleOptions options = sample_options(request_, context);
    options.search.seed = result_.seed;
    options.shard = shard_from(request_.search.shard);
    Part part{sample_with_progress(result_.fitted.problem, options, context), {}};
    context.report(part.first.warnings);
    if (request_.problem.shown.empty()) return part;
    Problem problem = result_.fitted.problem;
    if (part.first.particles) {
      problem.particles = part.first.particles->particles;
    } else if (!request_.problem.solver.relative_tolerance) {
      problem.run.relative_tolerance = 1e-7;
    }
    part.second = trajectories_of(problem, part.first.table(), result_.seed, options.search.threads);
    return part;
  }

  Result finish(std::vector<Part> parts, Context& /*context*/) {
    std::tie(result_.sample, result_.trajectories) = std::move(parts.front());
    return std::move(result_);
  }

 private:
  SampleRequest request_;
  SampleResult result_{};
};

}  // namespace

SampleOptions sample_options(const SampleRequest& request, const Context& context) {
  const auto count_within = [](const std::string& option, double value, double fewest, double most) {
    if (value >= fewest && value <= most) return count_in(option, value);
    throw usage_error(fmt::format("{} cannot be {}", option, value),
                      fmt::format("give a whole number from {} to {}", fewest, most));
  };
  if (is_stochastic(request.problem.solver.method) && (request.approximates || request.acceptance)) {
    throw usage_error(fmt::format("{} is for the equations, and not for particle MCMC",
                                  request.approximates ? "⟨approximate⟩" : "⟨acceptance⟩"),
                      "leave out either it or ⟨method⟩");
  }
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
  if (!is_stochastic(problem.run.method)) return sample_posterior(problem, options);
  options.search.progress = progress_in(context);
  return sample_by_filtering(problem, options);
}

SampleResult sample(const SampleRequest& request, Context& context) {
  return estimate(Sampling(request, context), context);
}

RowGroups split_into_groups(SampleRequest& request, const GroupRequest& groups, Context& context) {
  RowGroups rows(std::exchange(request.problem, {}), groups, context);
  request.search.seed = common_seed(request.search.seed, request.search.shard.has_value(), context);
  rows.narrow(std::exchange(request.search.shard, {}));
  return rows;
}

Grouped<SampleResult> sample(SampleRequest request, const GroupRequest& groups, Context& context) {
  if (!groups.column) return as_one_group<SampleResult>(groups, [&] { return sample(request, context); });
  const RowGroups rows = split_into_groups(request, groups, context);
  const auto prepare = [&](ProblemRequest problem, Context& own) {
    SampleRequest narrowed = request;
    narrowed.problem = std::move(problem);
    return Sampling(std::move(narrowed), own);
  };
  return estimate_groups<Sampling>(*groups.column, rows, prepare, context);
}

}  // namespace epic::services
