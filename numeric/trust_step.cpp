#include "numeric/trust_step.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/symmetric.hpp"

namespace epic {
namespace {

// Minimises a damped quadratic within a box, by the method of active sets. Each solution is where the next
// one starts.
class BoxQuadratic {
 public:
  BoxQuadratic(const Minimum& at, const BoxBounds& region)
      : at_(at), region_(region), step_(at.point.size()), is_held_(at.point.size()) {
    for (std::size_t k = 0; k < step_.size(); ++k) {
      is_held_[k] = region.holds_back(k, at.point[k], at.shape.gradient[k]);
    }
  }

  // False if the damped curvature is not positive.
  bool solve(double damping) {
    for (std::size_t round = 0; round < 10 + 3 * step_.size(); ++round) {
      if (!factorise(damping)) return false;
      if (!advance_to_bound(damping) && !release_one(damping)) break;
    }
    return true;
  }

  double length() const { return std::sqrt(inner_product(step_, step_)); }

  // Newton's correction to the damping that would give the step this length (More and Sorensen).
  double damping_change_for(double radius) const {
    const std::vector<double> along = along_axes(step_);
    const double whole = length();
    return whole * whole / inner_product(along, along) * (whole - radius) / radius;
  }

  TrustStep result(double damping) const {
    TrustStep it{at_.point, length(), 0, -inner_product(step_, at_.shape.gradient), damping};
    it.gain = (it.linear_gain - inner_product(step_, slopes(0))) / 2;
    for (std::size_t k = 0; k < step_.size(); ++k) {
      if (step_[k] <= room_below(k) || step_[k] >= room_above(k)) {
        it.point[k] = step_[k] <= room_below(k) ? region_.lower[k] : region_.upper[k];
      } else {
        it.point[k] = std::clamp(it.point[k] + step_[k], region_.lower[k], region_.upper[k]);
      }
    }
    return it;
  }

 private:
  double room_below(std::size_t k) const { return region_.lower[k] - at_.point[k]; }
  double room_above(std::size_t k) const { return region_.upper[k] - at_.point[k]; }

  std::vector<double> slopes(double damping) const {
    std::vector<double> all = at_.shape.gradient;
    add_product(at_.shape.curvature, step_, all);
    for (std::size_t k = 0; k < all.size(); ++k) all[k] += damping * step_[k];
    return all;
  }

  bool factorise(double damping) {
    free_.clear();
    for (std::size_t k = 0; k < step_.size(); ++k) {
      if (!is_held_[k]) free_.push_back(k);
    }
    Matrix damped = part_of(at_.shape.curvature, free_);
    // Rounding leaves a singular curvature a little indefinite.
    for (std::size_t i = 0; i < free_.size(); ++i) damped(i, i) += damping + 1e-13 * std::abs(damped(i, i));
    std::optional<InverseRoot> root = inverse_root_of(damped);
    if (root) axes_ = std::move(root->axes);
    return root.has_value();
  }

  std::vector<double> along_axes(std::span<const double> vector) const {
    std::vector<double> own;
    for (const std::size_t k : free_) own.push_back(vector[k]);
    std::vector<double> along(own.size());
    set_cross_product(axes_, own, along);
    return along;
  }

  // Goes towards the lowest point in the free coordinates, and says whether a bound stopped it.
  bool advance_to_bound(double damping) {
    std::vector<double> back(free_.size());
    add_product(axes_, along_axes(slopes(damping)), back);
    double share = 1;
    std::optional<std::size_t> stopped;
    for (std::size_t i = 0; i < free_.size(); ++i) {
      const std::size_t k = free_[i];
      const double room = back[i] > 0 ? step_[k] - room_below(k) : room_above(k) - step_[k];
      if (!(room < share * std::abs(back[i]))) continue;
      share = std::max(room, 0.0) / std::abs(back[i]);
      stopped = i;
    }
    for (std::size_t i = 0; i < free_.size(); ++i) step_[free_[i]] -= share * back[i];
    if (!stopped) return false;
    const std::size_t k = free_[*stopped];
    step_[k] = back[*stopped] > 0 ? room_below(k) : room_above(k);
    is_held_[k] = true;
    return true;
  }

  // Of the held coordinates whose way down leads inward, frees the one that has the most to gain.
  bool release_one(double damping) {
    if (free_.size() == step_.size()) return false;
    const std::vector<double> slope = slopes(damping);
    double most = 1e-14;
    std::optional<std::size_t> chosen;
    for (std::size_t k = 0; k < step_.size(); ++k) {
      const bool leads_in = slope[k] > 0 ? step_[k] > room_below(k) : step_[k] < room_above(k);
      const double gain = slope[k] * slope[k] / (std::abs(at_.shape.curvature(k, k)) + damping);
      if (!is_held_[k] || !leads_in || !(gain > most)) continue;
      most = gain;
      chosen = k;
    }
    if (chosen) is_held_[*chosen] = false;
    return chosen.has_value();
  }

  const Minimum& at_;
  const BoxBounds& region_;
  std::vector<double> step_;
  std::vector<bool> is_held_;
  std::vector<std::size_t> free_;
  /// Of the damped curvature in the free coordinates.
  Matrix axes_;
};

}  // namespace

TrustStep trust_step(const Minimum& at, const BoxBounds& region, double radius, double damping) {
  double steepness = 0;
  double most_negative = 0;
  for (std::size_t k = 0; k < at.point.size(); ++k) {
    if (region.holds_back(k, at.point[k], at.shape.gradient[k])) continue;
    steepness = std::hypot(steepness, at.shape.gradient[k]);
    // By Gershgorin's circles.
    double reach = -at.shape.curvature(k, k);
    for (std::size_t i = 0; i < at.point.size(); ++i) {
      reach += i != k ? std::abs(at.shape.curvature(i, k)) : 0;
    }
    most_negative = std::max(most_negative, reach);
  }
  TrustStep step{at.point};
  if (steepness == 0) return step;
  // The least is as good as none, but keeps a coordinate that has no effect from dividing by 0.
  const double least = 1e-12 * std::min(steepness, 1.0) / radius;
  double too_little = 0;
  double enough = 2 * (steepness / radius + most_negative);
  damping = std::clamp(damping, least, enough);
  BoxQuadratic quadratic(at, region);
  for (int round = 0; round < 40 && enough > 1.01 * too_little; ++round) {
    double next = NAN;
    if (quadratic.solve(damping)) {
      const double length = quadratic.length();
      if (length <= 1.1 * radius) step = quadratic.result(damping > least ? damping : 0);
      if (length <= 1.1 * radius && (length >= 0.9 * radius || damping <= least)) break;
      (length < radius ? enough : too_little) = damping;
      next = std::max(damping + quadratic.damping_change_for(radius), least);
    } else {
      too_little = damping;
    }
    const bool is_between = next > too_little && next < enough;
    damping = is_between ? next : std::sqrt(std::max(too_little, least) * enough);
  }
  return step;
}

}  // namespace epic
