#include "analysis/goal.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <map>

#include "runtime/extremum.hpp"

namespace epic {
namespace {

struct FailedTrial : std::exception {};

class RootSearch {
 public:
  explicit RootSearch(const std::function<std::optional<Sides>(double)>& sides_at) : sides_at_(sides_at) {}

  GoalSearch run(double lowest, double highest) && {
    scan(lowest, highest);
    approach_failures();
    if (!narrow_crossings()) {
      approach_closest();
      narrow_crossings();
    }
    std::ranges::sort(result_.solutions);
    return std::move(result_);
  }

 private:
  using Gaps = std::map<double, std::optional<double>>;

  std::optional<double> gap_at(double x) {
    if (const auto known = gaps_.find(x); known != gaps_.end()) return known->second;
    const auto sides = sides_at_(x);
    if (!sides) return gaps_[x] = std::nullopt;
    const auto [least, most] = result_.seen.value_or(std::pair(sides->left, sides->left));
    result_.seen = {std::min(least, sides->left), std::max(most, sides->left)};
    return gaps_[x] = sides->left - sides->right;
  }

  double required_gap(double x) {
    const auto gap = gap_at(x);
    if (!gap) throw FailedTrial();
    return *gap;
  }

  void scan(double lowest, double highest) {
    constexpr int intervals = 16;
    const bool in_logarithms = lowest > 0 && highest > 20 * lowest;
    for (int i = 0; i <= intervals; ++i) {
      const double share = static_cast<double>(i) / intervals;
      gap_at(in_logarithms && i < intervals ? lowest * std::pow(highest / lowest, share)
                                            : std::lerp(lowest, highest, share));
    }
  }

  // A solution may lie between the last value that works and the first that does not.
  void approach_failures() {
    const Gaps scanned = gaps_;
    for (auto left = scanned.begin(), right = std::next(left); right != scanned.end(); left = right++) {
      if (left->second.has_value() == right->second.has_value()) continue;
      double works = left->second ? left->first : right->first;
      double fails = left->second ? right->first : left->first;
      for (int round = 0; round < 10; ++round) {
        (gap_at((works + fails) / 2) ? works : fails) = (works + fails) / 2;
      }
    }
  }

  // The left side may rise to the target and fall back between two values of the scan.
  void approach_closest() {
    const auto closest = std::ranges::min_element(
        gaps_, {}, [](const auto& it) { return std::abs(it.second.value_or(HUGE_VAL)); });
    if (closest == gaps_.begin() || std::next(closest) == gaps_.end() || !closest->second) return;
    const double sign = *closest->second < 0 ? 1 : -1;
    maximise([&](double x) { return sign * gap_at(x).value_or(-sign * 1e300); }, std::prev(closest)->first,
             std::next(closest)->first);
  }

  bool narrow_crossings() {
    const Gaps known = gaps_;
    for (auto left = known.begin(); left != known.end(); ++left) {
      const auto right = std::next(left);
      const bool follows_solution = left != known.begin() && std::prev(left)->second == 0.0;
      if (left->second == 0.0 && !follows_solution) result_.solutions.push_back(left->first);
      if (right != known.end() && left->second && right->second && *left->second * *right->second < 0) {
        narrow(*left, *right);
      }
    }
    return !result_.solutions.empty() || !result_.jumps.empty();
  }

  void narrow(const Gaps::value_type& left, const Gaps::value_type& right) {
    std::uintmax_t trials = 100;
    try {
      const auto [low, high] = boost::math::tools::toms748_solve(
          [&](double x) { return required_gap(x); }, left.first, right.first, *left.second, *right.second,
          boost::math::tools::eps_tolerance<double>(36), trials);
      const double best = std::abs(required_gap(low)) <= std::abs(required_gap(high)) ? low : high;
      const bool meets =
          std::abs(required_gap(low) - required_gap(high)) <= 1e-5 * std::abs(*right.second - *left.second);
      (meets ? result_.solutions : result_.jumps).push_back(best);
    } catch (const FailedTrial&) {
      result_.jumps.push_back((left.first + right.first) / 2);
    }
  }

  const std::function<std::optional<Sides>(double)>& sides_at_;
  /// Left less right, at every value tried.
  Gaps gaps_;
  GoalSearch result_;
};

}  // namespace

GoalSearch seek_goal(const std::function<std::optional<Sides>(double)>& sides_at, double lowest,
                     double highest) {
  return RootSearch(sides_at).run(lowest, highest);
}

}  // namespace epic
