#include "inference/filter/filter_profile.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

class Profiler {
 public:
  Profiler(const FilterSpace& space, const SwarmPlan& plan, const Surface& surface, std::size_t coordinate,
           const ParticleCount& count)
      : space_(space),
        plan_(plan),
        top_(surface.top),
        covariance_(surface.covariance()),
        k_(coordinate),
        count_(count) {}

  AdjustedProfile run() && {
    constexpr int most_widenings = 3;
    const double reach = 3 * std::sqrt(covariance_(k_, k_) * std::clamp(count_.noise / 2, 1.0, 4.0));
    double low = std::max(top_[k_] - reach, space_.region().lower[k_]);
    double high = std::min(top_[k_] + reach, space_.region().upper[k_]);
    add_points(low, high, 0, 20);
    for (int round = 0;; ++round) {
      const AdjustedProfile profile = smoothed();
      const double width = (high - low) / 2;
      const double lower = profile.is_closed_below ? low : std::max(low - width, space_.region().lower[k_]);
      const double upper = profile.is_closed_above ? high : std::min(high + width, space_.region().upper[k_]);
      if (round == most_widenings || (lower == low && upper == high)) return profile;
      if (lower < low) add_points(std::exchange(low, lower), lower, 1, 8);
      if (upper > high) add_points(std::exchange(high, upper), upper, 1, 8);
    }
  }

 private:
  // The others start where the quadratic has them.
  double height_at(double place, IteratedFilter& search, ParticleFilter& filter) const {
    const std::uint64_t seed =
        subseed(subseed(space_.options().seed, k_), std::bit_cast<std::uint64_t>(place));
    Coordinates point = top_;
    for (std::size_t i = 0; i < point.size(); ++i) {
      point[i] = std::clamp(top_[i] + covariance_(i, k_) / covariance_(k_, k_) * (place - top_[k_]),
                            space_.region().lower[i], space_.region().upper[i]);
    }
    point[k_] = place;
    const auto height_of = [&](const Coordinates& it, std::uint64_t stream) {
      std::array<double, 3> heights{};
      for (double& height : heights) {
        height = space_.estimate(filter, it, count_.particles, subseed(seed, ++stream));
      }
      return log_mean_exp(heights);
    };
    if (point.size() == 1) return height_of(point, 0);
    Swarm swarm = swarm_at(point, swarm_size(space_.problem()));
    search.run(swarm, {(space_.options().iterations + 1) / 2, 0.1, 0.02, seed, k_});
    // The filters that choose between the two are not used again, or their luck would raise the profile.
    return height_of(height_of(point, 10) > height_of(swarm.centre, 20) ? point : swarm.centre, 0);
  }

  void add_points(double from, double to, std::size_t first, std::size_t pieces) {
    const auto place = [&](std::uint64_t job) {
      return std::lerp(from, to, static_cast<double>(first + job) / static_cast<double>(pieces));
    };
    const std::vector<double> heights = space_.share<double>(pieces + 1 - first, "profile", [&] {
      return [&, search = std::make_shared<IteratedFilter>(space_, plan_),
              filter = std::make_shared<ParticleFilter>(space_.plan())](std::uint64_t job) {
        return height_at(place(job), *search, *filter);
      };
    });
    for (std::size_t i = 0; i < heights.size(); ++i) heights_[place(i)] = heights[i];
  }

  // A cliff at one end would bend the smooth curve near the top.
  AdjustedProfile smoothed() const {
    const double depth = 12 * std::max(count_.noise, 1.0);
    double highest = -1e300;
    for (const auto& [place, height] : heights_) highest = std::max(highest, height);
    std::vector<double> places;
    std::vector<double> heights;
    for (const auto& [place, height] : heights_) {
      places.push_back(place);
      heights.push_back(std::max(height - highest, -depth));
    }
    return adjusted_profile(places, heights);
  }

  const FilterSpace& space_;
  const SwarmPlan& plan_;
  const Coordinates& top_;
  Matrix covariance_;
  std::size_t k_;
  ParticleCount count_;
  std::map<double, double> heights_;
};

}  // namespace

AdjustedProfile profile_by_filtering(const FilterSpace& space, const SwarmPlan& plan, const Surface& surface,
                                     std::size_t coordinate, const ParticleCount& count) {
  return Profiler(space, plan, surface, coordinate, count).run();
}

}  // namespace epic
