#include "inference/fit/magnitudes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace epic {
namespace {

// From a rate of 1 to one for each pair of molecules in a mole.
constexpr int max_decades = 24;

// Beyond the solver's noise, in a misfit whose unit is a factor of e at one datum.
bool differ(double a, double b) { return std::abs(a - b) > 1e-3 * (1 + std::min(a, b)); }

bool is_lower(double a, double b) { return a < b && differ(a, b); }

}  // namespace

Magnitudes::Magnitudes(const SearchSpace& space, std::span<const double> origin, int max_evaluations)
    : space_(space),
      origin_(origin.begin(), origin.end()),
      max_evaluations_(max_evaluations),
      plain_(space.compiled(), false),
      with_slopes_(space.compiled(), true) {
  const double reach = std::pow(10.0, max_decades);
  Point point;
  for (std::size_t k = 0; k < origin.size(); ++k) {
    const Scale& scale = space.scales()[k];
    const bool is_negative = origin[k] < 0 || scale.upper() <= 0;
    signs_.push_back(is_negative ? -1 : 1);
    const double most =
        std::min(is_negative ? -scale.lower() : scale.upper(), std::max(scale.size(), 1.0) * reach);
    const double least =
        std::max(is_negative ? -scale.upper() : scale.lower(), std::min(scale.size(), 1.0) / reach);
    region_.lower.push_back(std::log(std::min(least, most)));
    region_.upper.push_back(std::log(most));
    point.push_back(std::clamp(std::log(origin[k] != 0 ? std::abs(origin[k]) : scale.size()),
                               region_.lower[k], region_.upper[k]));
  }
  start_ = spot_at(std::move(point));
}

std::vector<double> Magnitudes::values_at(std::span<const double> point) const {
  std::vector<double> values;
  for (std::size_t k = 0; k < point.size(); ++k) {
    const Scale& scale = space_.scales()[k];
    values.push_back(std::clamp(signs_[k] * std::exp(point[k]), scale.lower(), scale.upper()));
  }
  return values;
}

Magnitudes::Spot Magnitudes::spot_at(Point point) {
  const auto shape = plain_(values_at(point));
  return {std::move(point), shape ? shape->value : HUGE_VAL, plain_.stiff_from()};
}

Magnitudes::Point Magnitudes::moved(Point point, const Group& group, double decades) const {
  for (const std::size_t k : group) {
    point[k] = std::clamp(point[k] + decades * std::numbers::ln10, region_.lower[k], region_.upper[k]);
  }
  return point;
}

// It crosses the plateau that it may start on, and ends on the next. Large rates are slow to solve, so
// upwards it also ends once matters get worse, or only stiffer.
std::vector<Magnitudes::Spot> Magnitudes::walk(const Spot& from, const Group& group, double direction) {
  std::vector<Spot> spots{from};
  double least = from.misfit;
  int setbacks = 0;
  for (int step = 1; step <= 2 * max_decades && setbacks < 2; ++step) {
    Point point = moved(from.point, group, direction * step);
    if (point == spots.back().point) break;
    const double last = spots.back().misfit;
    const double stiff_from = spots.back().stiff_from;
    const double misfit = spots.emplace_back(spot_at(std::move(point))).misfit;
    const bool has_left = std::abs(misfit - from.misfit) > 0.05 * std::min(misfit, from.misfit);
    const bool is_level = std::isfinite(misfit) && has_left && !differ(misfit, last);
    const bool is_worse = direction > 0 && (std::isinf(misfit) || (has_left && is_lower(least, misfit)));
    const bool is_stiffer = spots.back().stiff_from < stiff_from / 3 && !is_lower(misfit, last);
    setbacks = is_level || is_worse || is_stiffer ? setbacks + 1 : 0;
    least = std::min(least, misfit);
  }
  return spots;
}

Magnitudes::Spot Magnitudes::best_along(const Spot& from, const Group& group) {
  Spot best = from;
  for (const double direction : {-1, 1}) {
    for (Spot& spot : walk(from, group, direction)) {
      if (is_lower(spot.misfit, best.misfit)) best = std::move(spot);
    }
  }
  if (best.point == from.point) return best;
  for (const double decades : {0.5, 0.25}) {
    const Point middle = best.point;
    for (const double direction : {-1, 1}) {
      Spot spot = spot_at(moved(middle, group, direction * decades));
      if (spot.misfit < best.misfit) best = std::move(spot);
    }
  }
  return best;
}

// Where several rates are each far too large, only lowering them together has any effect. The group begins
// with all, and sheds those that it can do without.
std::vector<Magnitudes::Spot> Magnitudes::first_steps() {
  constexpr std::size_t max_single = 3;
  Group group(origin_.size());
  std::iota(group.begin(), group.end(), 0);
  std::vector<Spot> spots;
  for (const std::size_t k : group) spots.push_back(best_along(start_, {k}));
  std::ranges::stable_sort(spots, {}, &Spot::misfit);
  spots.resize(std::min(spots.size(), max_single));
  if (group.size() == 1) return spots;

  const Spot of_all = spots.emplace_back(best_along(start_, group));
  Spot of_few = of_all;
  for (std::size_t k = 0; k < origin_.size() && group.size() > 2 && of_all.point != start_.point; ++k) {
    Group fewer = group;
    std::erase(fewer, k);
    Spot spot = best_along(start_, fewer);
    if (!(spot.misfit < std::midpoint(of_few.misfit, std::min(start_.misfit, 4 * of_few.misfit)))) continue;
    group = std::move(fewer);
    of_few = std::move(spot);
  }
  spots.push_back(std::move(of_few));
  return spots;
}

Magnitudes::Spot Magnitudes::descend(const Spot& from) {
  const auto end = minimise([&](std::span<const double> point) { return with_slopes_(values_at(point)); },
                            from.point, region_, {1e-3, std::min(max_evaluations_, 100)});
  return end && end->shape.value < from.misfit ? spot_at(end->point) : from;
}

// A descent leaves behind any value that has no effect where it stands.
Magnitudes::Spot Magnitudes::improve(Spot best) {
  for (int round = 0; round < 4; ++round) {
    const Point before = best.point;
    for (std::size_t k = 0; k < before.size(); ++k) best = best_along(best, {k});
    if (best.point == before) break;
    best = descend(best);
  }
  return best;
}

// A value too small to matter is searched for around the size at which it begins to.
Centre Magnitudes::centre_at(const Point& point) {
  Centre centre{values_at(point), {}};
  const auto shape = with_slopes_(centre.values);
  for (std::size_t k = 0; k < point.size(); ++k) {
    const double effect = shape ? std::sqrt(shape->curvature(k, k)) : 1;
    const double usual = space_.scales()[k].size();
    // The misfit knows nothing of a distribution's spread.
    Point restored = point;
    restored[k] = start_.point[k];
    if (effect == 0 && !differ(spot_at(restored).misfit, shape->value)) centre.values[k] = origin_[k];
    const double size = std::abs(centre.values[k]);
    const double felt = effect > 0 ? std::min(0.1 * size / effect, usual) : 0;
    centre.sizes.push_back(size > 0 ? std::max(size, felt) : usual);
  }
  return centre;
}

std::optional<Magnitudes::Find> Magnitudes::explore() {
  std::vector<Spot> ends;
  std::vector<Point> tried;
  const std::vector<Spot> spots = first_steps();
  const bool needs_stiffness = std::isfinite(std::ranges::min(spots, {}, &Spot::misfit).stiff_from);
  for (const Spot& spot : spots) {
    if (std::isinf(spot.misfit) || std::ranges::count(tried, spot.point) > 0) continue;
    if (std::isfinite(spot.stiff_from) && !needs_stiffness) continue;
    tried.push_back(spot.point);
    ends.push_back(descend(spot));
  }
  if (ends.empty()) return std::nullopt;
  std::ranges::stable_sort(ends, {}, &Spot::misfit);
  Spot best = improve(ends.front());
  const auto next =
      std::ranges::find_if(ends, [&](const Spot& it) { return differ(it.misfit, ends[0].misfit); });
  if (next != ends.end()) {
    if (Spot other = improve(*next); is_lower(other.misfit, best.misfit)) best = std::move(other);
  }
  return Find{centre_at(best.point), best.misfit};
}

bool Magnitudes::matters_elsewhere(std::size_t k) {
  return std::ranges::any_of(std::array{-1.0, 1.0}, [&](double direction) {
    return std::ranges::any_of(walk(start_, {k}, direction), [&](const Spot& it) {
      return std::isfinite(it.misfit) && std::abs(it.misfit - start_.misfit) > 0.05 * (1 + start_.misfit);
    });
  });
}

}  // namespace epic
