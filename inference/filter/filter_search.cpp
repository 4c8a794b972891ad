#include "inference/filter/filter_search.hpp"

#include <algorithm>

#include "compiler/model/path.hpp"
#include "inference/fit/plateau.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

// The equations' own fit is quick, and finds a value that is decades away from where the model has it.
std::vector<Coordinates> starts_in(const FilterSpace& space) {
  const FitOptions& options = space.options();
  const Problem skeleton = space.problem().skeleton();
  const CompiledProblem compiled(skeleton);
  const SearchSpace around(compiled);
  std::vector<Coordinates> starts = around.starts(options.starts, options.seed);
  for (Coordinates& it : starts) it = around.values_at(it);
  try {
    if (starts.size() > 1 && !has_random_assignments(skeleton.model)) {
      const FitOptions quick{
          .starts = 8, .seed = options.seed, .threads = options.threads, .max_evaluations = 100};
      starts[1] = search_at_any_scale(compiled, quick, [](const SearchSpace& own, const FitOptions& those) {
                    return search(own, those);
                  }).outcome.values;
    }
  } catch (const NumericalFailure&) {  // NOLINT(bugprone-empty-catch): the other starts will do.
  }
  for (Coordinates& it : starts) {
    for (std::size_t k = 0; k < it.size(); ++k) it[k] = space.coordinate_of(k, it[k]);
  }
  const MemberRange own = options.own_starts(starts.size());
  return {&starts[own.first], &starts[own.first] + own.count};
}

}  // namespace

FilterOptimum search_by_filtering(const FilterSpace& space, const SwarmPlan& plan) {
  constexpr std::size_t filters = 4;
  const FitOptions& options = space.options();
  const std::size_t particles = swarm_size(space.problem());
  std::vector<Swarm> swarms;
  for (const Coordinates& it : starts_in(space)) swarms.push_back(swarm_at(it, particles));
  FilterOptimum best{.surface = {}, .starts = swarms.size()};
  const auto go_on = [&](const char* label, std::size_t passes, double first_spread, double last_spread) {
    const std::uint64_t seed = subseed(subseed(options.seed, label), options.shard.number);
    swarms = space.share<Swarm>(swarms.size(), label, [&] {
      return [&, filter = std::make_shared<IteratedFilter>(space, plan)](std::uint64_t job) {
        Swarm swarm = swarms[job];
        filter->run(swarm, {passes, first_spread, last_spread, subseed(seed, job)});
        return swarm;
      };
    });
    std::ranges::stable_sort(swarms, std::greater(), &Swarm::height);
  };
  const std::size_t early = (options.iterations + 7) / 8;
  go_on("start", early, 0.3, 0.2);
  swarms.resize(std::min(swarms.size(), finalists));
  if (options.iterations > early) go_on("search", options.iterations - early, 0.2, 0.02);

  std::vector<Coordinates> points;
  for (const Swarm& it : swarms) points.insert(points.end(), filters, it.centre);
  const std::vector<double> heights =
      space.estimates(points, particles, subseed(options.seed, "ends"), "filter");
  for (std::size_t i = 0; i < swarms.size(); ++i) {
    swarms[i].height = log_mean_exp(std::span(heights).subspan(i * filters, filters));
  }
  std::ranges::stable_sort(swarms, std::greater(), &Swarm::height);
  for (const Swarm& it : swarms) best.ends.emplace_back(it.centre, it.height);
  if (swarms.front().height == -HUGE_VAL) {
    const FilterRun run =
        ParticleFilter(space.plan()).run(space.values_at(swarms.front().centre), 4 * particles, options.seed);
    if (run.fault) {
      throw NumericalFailure(0, run.fault->span, "at the best values that were found, " + run.fault->message,
                             run.fault->advice);
    }
  }
  Matrix covariance = covariance_of(swarms.front().points);
  for (std::size_t k = 0; k < space.size(); ++k) {
    if (std::ranges::count(plan.free, k) == 0) covariance(k, k) = 0.01;
  }
  for (double& it : covariance.entries) it *= 1.5;
  best.surface = {swarms.front().centre, axes_of_covariance(covariance, 0.01, Surface::longest_axis)};
  return best;
}

}  // namespace epic
