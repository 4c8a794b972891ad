#include "inference/fit/profile.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "support/in_order.hpp"

namespace epic {
namespace {

// Walks out from the optimum along one coordinate. The root of the rise is nearly a straight line in it.
class ProfileWalk {
 public:
  ProfileWalk(const Objective& objective, const BoxBounds& region, const Optimum& optimum,
              std::size_t coordinate, double side, double rise, int max_evaluations)
      : objective_(objective),
        region_(region),
        optimum_(optimum),
        k_(coordinate),
        side_(side),
        goal_(std::sqrt(rise)),
        reach_(std::abs((side < 0 ? region.lower : region.upper)[k_] - optimum.point[k_])),
        rule_{1e-7, max_evaluations},
        inside_{0, 0, optimum.point} {}

  ProfileEnd run() && {
    constexpr int max_stations = 60;
    double distance = std::min({goal_ * std::sqrt(2 / optimum_.shape.curvature(k_, k_)), 0.3, reach_});
    for (int round = 0; round < max_stations && !end_.better; ++round) {
      ProfilePoint here = visit(distance);
      if (std::abs(here.height - goal_) < 1e-5) break;
      if (here.height < goal_) {
        end_.is_closed = distance < reach_;
        if (!end_.is_closed) break;
        before_ = std::exchange(inside_, std::move(here));
      } else {
        outside_ = std::move(here);
      }
      if (outside_ && outside_->distance - inside_.distance < 1e-7 * distance) {
        if (settles()) break;
      }
      distance = next_distance(round);
    }
    end_.coordinate = coordinate_at(distance);
    return std::move(end_);
  }

 private:
  struct ProfilePoint {
    double distance;
    double height;
    std::vector<double> point;
  };

  double coordinate_at(double distance) const {
    if (distance >= reach_) return (side_ < 0 ? region_.lower : region_.upper)[k_];
    return optimum_.point[k_] + side_ * distance;
  }

  // The others start from where they were heading, or failing that from where they last were.
  ProfilePoint visit(double distance) {
    BoxBounds fixed = region_;
    fixed.lower[k_] = fixed.upper[k_] = coordinate_at(distance);
    std::optional<Minimum> best;
    for (const bool extrapolates : {true, false}) {
      if (extrapolates && !before_) continue;
      std::vector<double> start = inside_.point;
      const double ahead =
          extrapolates ? (distance - inside_.distance) / (inside_.distance - before_->distance) : 0;
      for (std::size_t i = 0; i < start.size(); ++i) {
        const double moved = extrapolates ? ahead * (start[i] - before_->point[i]) : 0;
        start[i] = std::clamp(start[i] + moved, fixed.lower[i], fixed.upper[i]);
      }
      auto found = minimise(objective_, start, fixed, rule_);
      if (found && (!best || found->shape.value < best->shape.value)) best = std::move(found);
      if (best && best->shape.value - optimum_.shape.value < 1.5 * goal_ * goal_) break;
    }
    if (!best) return {distance, HUGE_VAL, {}};
    const double rise = best->shape.value - optimum_.shape.value;
    if (rise < -0.01) end_.better = best;
    return {distance, std::sqrt(std::max(rise, 0.0)), best->point};
  }

  // A jump in the profile may be a minimisation that went astray from further off, so it is tried once more.
  bool settles() {
    ProfilePoint again = visit(outside_->distance);
    if (again.height >= goal_) return true;
    outside_.reset();
    return false;
  }

  double next_distance(int round) const {
    if (!outside_) {
      const double slope = (inside_.height - before_->height) / (inside_.distance - before_->distance);
      const double ahead = slope > 0 ? (goal_ - inside_.height) / slope : HUGE_VAL;
      return std::min(inside_.distance + std::min({ahead, 3 * inside_.distance, 2.0}), reach_);
    }
    const double share = (goal_ - inside_.height) / (outside_->height - inside_.height);
    const bool bisects = share == 0 || (round > 5 && round % 2 == 0);
    return std::lerp(inside_.distance, outside_->distance, bisects ? 0.5 : share);
  }

  const Objective& objective_;
  const BoxBounds& region_;
  const Optimum& optimum_;
  std::size_t k_;
  double side_;
  double goal_;
  double reach_;
  StoppingRule rule_;
  ProfilePoint inside_;
  std::optional<ProfilePoint> before_;
  std::optional<ProfilePoint> outside_;
  ProfileEnd end_;
};

}  // namespace

std::vector<std::array<ProfileEnd, 2>> profile_ends(const SearchSpace& space, const Optimum& optimum,
                                                    double rise, const FitOptions& options) {
  std::vector<std::array<ProfileEnd, 2>> ends(optimum.point.size());
  std::size_t done = 0;
  InOrder<ProfileEnd>::run(
      2 * ends.size(), options.threads,
      [&] {
        return [&, likelihood = std::make_shared<Likelihood>(space.compiled())](std::uint64_t job) {
          const Objective objective = space.objective(*likelihood, Accuracy::Full);
          return ProfileWalk(objective, space.region(), optimum, job / 2, job % 2 == 0 ? -1 : 1, rise,
                             options.max_evaluations)
              .run();
        };
      },
      [&](ProfileEnd end) {
        ends[done / 2][done % 2] = std::move(end);
        ++done;
      });
  return ends;
}

}  // namespace epic
