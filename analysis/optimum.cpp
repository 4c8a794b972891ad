#include "analysis/optimum.hpp"

#include <algorithm>
#include <array>
#include <boost/random/sobol.hpp>
#include <cmath>

#include "numeric/constrained_minimiser.hpp"
#include "support/in_order.hpp"

namespace epic {
namespace {

// The optimiser aims so far inside an inequality, so that where it ends is inside too.
constexpr double safety_margin = 2e-8;
constexpr double equality_slack = 1e-7;

struct TriedPoint {
  std::vector<double> point;
  /// Scaled, and beginning with the objective.
  std::vector<double> values{};
  double violation = HUGE_VAL;

  std::pair<double, double> rank() const { return {violation, values.empty() ? HUGE_VAL : values[0]}; }
};

class MultiStart {
 public:
  explicit MultiStart(const OptimumSearch& search)
      : search_(search),
        size_(search.first_point.size()),
        width_(1 + search.sizes.size()),
        scales_(width_, 1) {}

  std::optional<FoundOptimum> run() {
    const std::vector<TriedPoint> starts = chosen_starts(screen());
    if (starts.empty()) return std::nullopt;
    std::vector<TriedPoint> ends = ends_from(starts);
    // Starts that end apart may each have stalled on the same crease.
    follows_creases_ = size_ > 1 && size_ <= 8 && 2 * count_at_best(ends) <= ends.size();
    if (follows_creases_) ends = ends_from(ends);

    const auto evaluate =
        (search_.new_full_evaluation ? search_.new_full_evaluation : search_.new_evaluation)();
    const TriedPoint best = onto_bounds(evaluate, descend(evaluate, ends.front().point));
    FoundOptimum found{.point = best.point,
                       .meets_constraints = best.violation == 0,
                       .starts = starts.size(),
                       .has_gaps = has_gaps_};
    if (best.values.empty()) return found;
    for (std::size_t i = 1; i < width_; ++i) found.is_binding.push_back(best.values[i] > -1e-5);
    for (std::size_t k = 0; k < size_; ++k) found.is_flat.push_back(is_flat_along(evaluate, best, k));
    found.starts_at_best = count_at_best(ends);
    return found;
  }

 private:
  // The best comes first.
  std::vector<TriedPoint> ends_from(const std::vector<TriedPoint>& starts) const {
    std::vector<TriedPoint> ends;
    InOrder<TriedPoint>::run(
        starts.size(), search_.threads,
        [&] {
          return [&, evaluate = search_.new_evaluation()](std::uint64_t i) {
            return descend(evaluate, starts[i].point);
          };
        },
        [&](TriedPoint end) { ends.push_back(std::move(end)); });
    std::ranges::stable_sort(ends, {}, &TriedPoint::rank);
    return ends;
  }

  static std::size_t count_at_best(const std::vector<TriedPoint>& ends) {
    return static_cast<std::size_t>(std::ranges::count_if(ends, [&](const TriedPoint& it) {
      return it.violation == 0 && it.values[0] < ends.front().values[0] + 1e-4;
    }));
  }

  TriedPoint judged(std::span<const double> point, std::span<const double> values) const {
    TriedPoint it{{point.begin(), point.end()}};
    if (!std::isfinite(values[0]) ||
        std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
      return it;
    }
    it.violation = 0;
    it.values.push_back((values[0] - centre_) / scales_[0]);
    for (std::size_t i = 1; i < width_; ++i) {
      const double excess = it.values.emplace_back(std::clamp(values[i] / scales_[i], -1e3, 1e3));
      it.violation += std::max(search_.is_equality[i - 1] ? std::abs(excess) - equality_slack : excess, 0.0);
    }
    return it;
  }

  std::vector<TriedPoint> screen() {
    std::vector<double> points = search_.first_point;
    points.resize(std::clamp<std::size_t>(128 * size_, 256, 2048) * size_);
    boost::random::sobol sequence(size_);
    std::generate(points.begin() + static_cast<std::ptrdiff_t>(size_), points.end(),
                  [&] { return std::ldexp(static_cast<double>(sequence()), -64); });
    const std::vector<double> values = search_.new_evaluation()(points);

    for (std::size_t i = 0; i < width_; ++i) {
      std::vector<double> own;
      for (std::size_t place = i; place < values.size(); place += width_) {
        if (std::isfinite(values[place])) own.push_back(values[place]);
      }
      if (own.empty()) continue;
      std::ranges::sort(own);
      const double spread =
          own[own.size() * 3 / 4] > own[0] ? own[own.size() * 3 / 4] - own[0] : own.back() - own[0];
      if (i == 0) centre_ = own[0];
      if (i == 0) has_gaps_ = own.size() * width_ < values.size();
      scales_[i] = i > 0 && search_.sizes[i - 1] > 0 ? search_.sizes[i - 1]
                                                     : std::max({spread, 1e-6 * std::abs(own[0]), 1e-300});
    }
    std::vector<TriedPoint> tried;
    for (std::size_t i = 0; i * size_ < points.size(); ++i) {
      tried.push_back(
          judged(std::span(points).subspan(i * size_, size_), std::span(values).subspan(i * width_, width_)));
    }
    return tried;
  }

  // A start need be the best only within its own neighbourhood, so that each basin gets one.
  std::vector<TriedPoint> chosen_starts(std::vector<TriedPoint> tried) const {
    std::ranges::stable_sort(tried, {}, &TriedPoint::rank);
    std::erase_if(tried, [](const TriedPoint& it) { return it.values.empty(); });
    const double spacing = std::pow(static_cast<double>(tried.size() + 1), -1 / static_cast<double>(size_));
    const auto are_near = [&](const TriedPoint& a, const TriedPoint& b, double reach) {
      return std::ranges::equal(a.point, b.point,
                                [&](double x, double y) { return std::abs(x - y) < reach; });
    };
    std::vector<TriedPoint> starts;
    for (const bool must_lead : {true, false}) {
      for (auto it = tried.begin(); it != tried.end() && starts.size() < search_.starts; ++it) {
        const bool is_led = must_lead && std::any_of(tried.begin(), it, [&](const TriedPoint& better) {
                              return are_near(better, *it, std::min(2.5 * spacing, 0.4));
                            });
        if (is_led || std::ranges::any_of(starts, [&](const TriedPoint& other) {
              return are_near(other, *it, must_lead ? 0 : 0.02);
            })) {
          continue;
        }
        starts.push_back(*it);
      }
    }
    return starts;
  }

  TriedPoint descend(const OptimumSearch::Evaluation& evaluate, const std::vector<double>& start) const {
    TriedPoint best{start};
    const auto scaled_values = [&](std::span<const double> points) {
      std::vector<double> values = evaluate(points);
      for (std::size_t i = 0; i * size_ < points.size(); ++i) {
        const auto own = std::span(values).subspan(i * width_, width_);
        TriedPoint it = judged(points.subspan(i * size_, size_), own);
        for (std::size_t j = 0; j < width_; ++j) {
          own[j] = it.values.empty()
                       ? NAN
                       : it.values[j] + (j > 0 && !search_.is_equality[j - 1] ? safety_margin : 0);
        }
        // The neighbours that serve a gradient would gain from an equality's slack.
        if (i == 0 && it.rank() < best.rank()) best = std::move(it);
      }
      return values;
    };
    const ConstrainedProblem problem{size_, search_.is_equality, scaled_values};
    const auto count = static_cast<int>(size_);
    for (int round = 0; follows_creases_ && round < 6; ++round) {
      const auto [violation, before] = best.rank();
      minimise_constrained(problem, best.point, LocalMethod::Simplex, 120 * count);
      if (best.violation >= violation && best.rank().second > before - 1e-6) break;
    }
    minimise_constrained(problem, best.point, LocalMethod::Slsqp, 100 + 20 * count);
    minimise_constrained(problem, best.point, LocalMethod::Cobyla, 100 + 50 * count);
    return best;
  }

  // A descent stops a hair short of a bound on which the optimum lies.
  TriedPoint onto_bounds(const OptimumSearch::Evaluation& evaluate, TriedPoint best) const {
    for (std::size_t k = 0; k < size_ && best.violation == 0; ++k) {
      std::vector<double> point = best.point;
      point[k] = std::round(point[k]);
      if (point[k] == best.point[k] || std::abs(point[k] - best.point[k]) > 1e-6) continue;
      TriedPoint other = judged(point, evaluate(point));
      if (other.violation == 0 && other.values[0] < best.values[0] + 1e-7) best = std::move(other);
    }
    return best;
  }

  bool is_flat_along(const OptimumSearch::Evaluation& evaluate, const TriedPoint& best, std::size_t k) const {
    return std::ranges::any_of(std::array{-0.05, 0.05}, [&](double step) {
      std::vector<double> point = best.point;
      point[k] += step;
      if (point[k] < 0 || point[k] > 1) return false;
      const TriedPoint other = judged(point, evaluate(point));
      return other.violation == 0 && std::abs(other.values[0] - best.values[0]) < 1e-7;
    });
  }

  const OptimumSearch& search_;
  std::size_t size_;
  std::size_t width_;
  std::vector<double> scales_;
  double centre_ = 0;
  bool has_gaps_ = false;
  bool follows_creases_ = false;
};

}  // namespace

std::optional<FoundOptimum> find_optimum(const OptimumSearch& search) { return MultiStart(search).run(); }

}  // namespace epic
