#include "numeric/nuts.hpp"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

namespace epic {
namespace {

double log_of_sum(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

// Whether the momenta at both ends still point along the sum of those between them, given in two parts.
bool goes_on(std::span<const double> first, std::span<const double> last, std::span<const double> part,
             std::span<const double> rest) {
  double along_first = 0;
  double along_last = 0;
  for (std::size_t k = 0; k < first.size(); ++k) {
    along_first += first[k] * (part[k] + rest[k]);
    along_last += last[k] * (part[k] + rest[k]);
  }
  return along_first > 0 && along_last > 0;
}

}  // namespace

double draw_normal(Random& random) { return boost::random::normal_distribution<double>()(random); }

// A turn can hide at the seam, so each half is also tested with one point of the other.
bool Nuts::Subtree::extend(Subtree& next) {
  const bool is_straight = goes_on(first, next.last, sum, next.sum) &&
                           goes_on(first, next.first, sum, next.first) &&
                           goes_on(last, next.last, last, next.sum);
  std::ranges::transform(sum, next.sum, sum.begin(), std::plus());
  last.swap(next.last);
  log_weight = log_of_sum(log_weight, next.log_weight);
  return is_straight;
}

Nuts::Phase Nuts::launch() {
  Phase phase{here_, std::vector<double>(here_.point.size())};
  for (double& it : phase.momentum) it = draw_normal(random_);
  return phase;
}

double Nuts::total_energy(const Phase& phase) {
  return phase.place.shape.value + inner_product(phase.momentum, phase.momentum) / 2;
}

void Nuts::push(Phase& phase, double time) const {
  for (std::size_t j = 0; j < axes_.columns; ++j) {
    for (std::size_t i = 0; i < axes_.rows; ++i) {
      phase.momentum[j] -= time * axes_(i, j) * phase.place.shape.gradient[i];
    }
  }
  for (std::size_t i = 0, k = axes_.rows; i < lengths_.size(); ++i, ++k) {
    phase.momentum[k] -= time * lengths_[i] * phase.place.shape.gradient[k];
  }
}

bool Nuts::leap(Phase& phase, double step) {
  push(phase, step / 2);
  for (std::size_t j = 0; j < axes_.columns; ++j) {
    for (std::size_t i = 0; i < axes_.rows; ++i) {
      phase.place.point[i] += step * axes_(i, j) * phase.momentum[j];
    }
  }
  for (std::size_t i = 0, k = axes_.rows; i < lengths_.size(); ++i, ++k) {
    phase.place.point[k] += step * lengths_[i] * phase.momentum[k];
  }
  std::optional<QuadraticModel> shape = energy_(phase.place.point);
  if (!shape) return false;
  phase.place.shape = std::move(*shape);
  push(phase, step / 2);
  return true;
}

std::optional<Nuts::Subtree> Nuts::grow(Phase& edge, double step, int doublings) {
  if (doublings == 0) {
    constexpr double divergence = 1000;
    ++transition_.steps;
    const bool is_solved = leap(edge, step);
    const double log_weight = first_energy_ - total_energy(edge);
    if (!is_solved || !(log_weight > -divergence)) {
      transition_.end = is_solved ? Transition::End::Diverged : Transition::End::Failed;
      return std::nullopt;
    }
    transition_.acceptance += std::exp(std::min(log_weight, 0.0));
    return Subtree{edge.momentum, edge.momentum, edge.momentum, edge.place, log_weight};
  }
  std::optional<Subtree> near = grow(edge, step, doublings - 1);
  std::optional<Subtree> far = near ? grow(edge, step, doublings - 1) : std::nullopt;
  if (!far || !near->extend(*far)) return std::nullopt;
  if (random_.uniform() < std::exp(far->log_weight - near->log_weight)) near->chosen = std::move(far->chosen);
  return near;
}

Nuts::Transition Nuts::move(double step) {
  transition_ = {};
  Phase front = launch();
  Phase back = front;
  first_energy_ = total_energy(front);
  Subtree path{front.momentum, front.momentum, front.momentum, {}};
  for (int doublings = 0;; ++doublings) {
    if (doublings == max_doublings) {
      transition_.end = Transition::End::TooLong;
      break;
    }
    if (random_.uniform() < 0.5) {
      std::swap(front, back);
      path.first.swap(path.last);
      step = -step;
    }
    std::optional<Subtree> added = grow(front, step, doublings);
    if (!added) break;
    // Favouring the new half moves the chain further, and keeps its balance.
    if (random_.uniform() < std::exp(added->log_weight - path.log_weight)) here_ = std::move(added->chosen);
    if (!path.extend(*added)) break;
  }
  transition_.acceptance /= static_cast<double>(transition_.steps);
  return transition_;
}

double Nuts::fair_step(double step) {
  const Phase start = launch();
  const auto is_accepted = [&](double length) {
    Phase phase = start;
    return leap(phase, length) && total_energy(phase) - total_energy(start) < std::log(2.0);
  };
  const bool rises = is_accepted(step);
  for (int round = 0; round < 60; ++round) {
    const double next = rises ? 2 * step : step / 2;
    if (is_accepted(next) != rises) return std::min(step, next);
    step = next;
  }
  return step;
}

}  // namespace epic
