#include "inference/filter/smoothing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "inference/filter/particle_filter.hpp"
#include "runtime/draw_scores.hpp"
#include "support/in_order.hpp"

namespace epic {
namespace {

using Paths = std::vector<std::vector<Pair>>;

// Of the distinct ancestors, which are in order.
double effective_count(std::span<const std::size_t> ancestors) {
  double squares = 0;
  for (std::size_t first = 0, end = 0; first < ancestors.size(); first = end) {
    while (end < ancestors.size() && ancestors[end] == ancestors[first]) ++end;
    squares += static_cast<double>((end - first) * (end - first));
  }
  return static_cast<double>(ancestors.size() * ancestors.size()) / squares;
}

// A row is read from the ancestors of later particles, up to the last row at which enough of them are left.
// The first pass finds those, and a second with the same seed reads them, so no states need be kept.
class Smoother {
 public:
  Smoother(const FilterPlan& plan, std::size_t paths) : plan_(plan), filter_(plan), paths_(paths) {}

  Paths run(std::span<const double> values, std::size_t particles, std::uint64_t seed) {
    for (int attempt = 0;; ++attempt) {
      if (choose_particles(values, particles, seed)) return read_chosen(values, particles, seed);
      if (attempt == 2) {
        const Diagnostic fault = filter_.unexplained_row();
        throw NumericalFailure(0, fault.span, fault.message, fault.advice);
      }
      particles *= 4;
    }
  }

 private:
  bool choose_particles(std::span<const double> values, std::size_t particles, std::uint64_t seed) {
    const double fewest = std::max(10.0, static_cast<double>(std::min(paths_, particles / 4)) / 10);
    const double offset = Random(seed, 1).uniform();
    std::vector<std::size_t> own(particles);
    std::iota(own.begin(), own.end(), 0);
    std::map<std::size_t, std::vector<std::size_t>> open;
    const auto close = [&](std::size_t stop, std::span<const std::size_t> ancestors) {
      chosen_[stop].resize(paths_);
      for (std::size_t i = 0; i < paths_; ++i) {
        const double share = (static_cast<double>(i) + offset) / static_cast<double>(paths_);
        chosen_[stop][i] = ancestors[static_cast<std::size_t>(share * static_cast<double>(particles))];
      }
    };
    chosen_.assign(plan_.stops.size(), {});
    filter_.begin(values, particles, seed);
    std::vector<std::size_t> moved(particles);
    const double last = plan_.problem.fitted().empty() ? -HUGE_VAL : plan_.problem.fitted().back().t;
    for (std::size_t stop = 0; stop < plan_.stops.size(); ++stop) {
      if (!plan_.stops[stop].asked.empty()) {
        plan_.stops[stop].t > last ? close(stop, own) : void(open[stop] = own);
      }
      if (plan_.stops[stop].t > last) continue;
      filter_.advance(stop);
      if (plan_.stops[stop].fitted.empty()) continue;
      if (filter_.weigh(true).effective_size == 0) return false;
      const std::vector<std::size_t>& parents = filter_.resample();
      for (auto row = open.begin(); row != open.end();) {
        std::ranges::transform(parents, moved.begin(), [&](std::size_t it) { return row->second[it]; });
        const bool is_spent = row->first < stop && effective_count(moved) < fewest;
        is_spent ? close(row->first, row->second) : std::swap(row->second, moved);
        row = is_spent ? open.erase(row) : std::next(row);
      }
    }
    for (const auto& [stop, ancestors] : open) close(stop, ancestors);
    return true;
  }

  Paths read_chosen(std::span<const double> values, std::size_t particles, std::uint64_t seed) {
    Paths paths(paths_, std::vector<Pair>(plan_.asked.size()));
    filter_.begin(values, particles, seed);
    for (std::size_t stop = 0; stop < plan_.stops.size(); ++stop) {
      filter_.advance(stop);
      for (std::size_t i = 0; i < chosen_[stop].size(); ++i) {
        filter_.read_asked(chosen_[stop][i],
                           [&](std::size_t datum, const Pair& it) { paths[i][datum] = it; });
      }
      if (plan_.stops[stop].fitted.empty()) continue;
      filter_.weigh(true);
      filter_.resample();
    }
    return paths;
  }

  const FilterPlan& plan_;
  ParticleFilter filter_;
  std::size_t paths_;
  /// For each stop with asked data, the particle that each path is read from.
  std::vector<std::vector<std::size_t>> chosen_;
};

}  // namespace

void for_each_particle(const Problem& problem, std::span<const Datum> asked, const Matrix& draws,
                       std::uint64_t seed, unsigned threads,
                       const std::function<void(std::vector<Pair>)>& consume) {
  constexpr std::size_t all_paths = 4000;
  constexpr std::size_t most_filters = 200;
  const FilterPlan plan(problem, asked);
  // A lone draw gets several filters too, which share out the work.
  const std::size_t filters = std::clamp<std::size_t>(draws.rows, 4, most_filters);
  const std::size_t paths = (all_paths + filters - 1) / filters;
  const std::size_t particles = std::max({problem.particles.value_or(0), 4 * paths, std::size_t{1000}});
  const auto new_worker = [&] {
    return [&, smoother = std::make_shared<Smoother>(plan, paths)](std::uint64_t job) {
      const std::size_t draw = job * draws.rows / filters;
      std::vector<double> values(draws.columns);
      for (std::size_t k = 0; k < values.size(); ++k) values[k] = draws(draw, k);
      try {
        return smoother->run(values, particles, subseed(subseed(seed, "paths"), job));
      } catch (NumericalFailure& failure) {
        if (draws.rows > 1) failure.diagnostic.message.insert(0, fmt::format("in draw {}: ", draw + 1));
        throw;
      }
    };
  };
  InOrder<Paths>::run(filters, threads, new_worker, [&](Paths own) {
    for (std::vector<Pair>& it : own) consume(std::move(it));
  });
}

}  // namespace epic
