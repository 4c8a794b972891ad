#include "numeric/minimiser.hpp"

#include <cminpack.h>

#include <algorithm>
#include <cmath>
#include <exception>

namespace epic {
namespace {

// MINPACK minimises a sum of squares, and uses only its value, its gradient and J'J. So it is given one
// residual that has the objective's value and gradient, and residuals of zero that make up the curvature. For
// least squares its steps are then those of Gauss and Newton, and for a likelihood those of Fisher's scoring.
class Descent {
 public:
  Descent(const Objective& objective, Minimum start, const BoxBounds& region, const StoppingRule& rule)
      : objective_(objective),
        region_(region),
        rule_(rule),
        origin_(start.point),
        offsets_(origin_.size()),
        best_(std::move(start)) {}

  Minimum run() && {
    // The floor has to lie below every value, and near enough for small gains to keep their digits.
    for (bool goes_on = true; goes_on && evaluations_ < rule_.max_evaluations;) {
      const double height = std::abs(best_.shape.value) + 1000;
      floor_ = best_.shape.value - 3 * height;
      sank_ = false;
      descend();
      if (failure_) std::rethrow_exception(failure_);
      goes_on = sank_;
    }
    return std::move(best_);
  }

 private:
  void descend() {
    const auto n = static_cast<int>(offsets_.size());
    const int m = n + 1;
    origin_ = best_.point;
    std::ranges::fill(offsets_, 0);
    std::vector<double> residuals(m);
    std::vector<double> jacobian(offsets_.size() * residuals.size());
    std::vector<double> scales(n, 1);
    std::vector<int> pivots(n);
    std::vector<std::vector<double>> work(5, residuals);
    int evaluations = 0;
    int jacobians = 0;
    constexpr int with_own_scales = 2;
    lmder(&Descent::call, this, m, n, offsets_.data(), residuals.data(), jacobian.data(), m, 0, 1e-14, 0,
          rule_.max_evaluations, scales.data(), with_own_scales, 1, 0, &evaluations, &jacobians,
          pivots.data(), work[0].data(), work[1].data(), work[2].data(), work[3].data(), work[4].data());
  }

  static int call(void* data, int m, int /*n*/, const double* offsets, double* residuals, double* jacobian,
                  int /*stride*/, int wanted) {
    auto& self = *static_cast<Descent*>(data);
    try {
      const bool goes_on = wanted == 2 ? self.describe(jacobian)
                                       : self.try_point(offsets, {residuals, static_cast<std::size_t>(m)});
      return goes_on ? 0 : -1;
    } catch (...) {
      self.failure_ = std::current_exception();
      return -1;
    }
  }

  double residual_for(double value) const { return std::sqrt(2 * (value - floor_)); }

  bool try_point(const double* offsets, std::span<double> residuals) {
    std::vector<double> point = origin_;
    for (std::size_t k = 0; k < point.size(); ++k) {
      point[k] = std::clamp(point[k] + offsets[k], region_.lower[k], region_.upper[k]);
    }
    std::ranges::fill(residuals, 0);
    const double known = best_.shape.value;
    residuals[0] = residual_for(known);
    if (point == best_.point) return true;
    if (!std::ranges::all_of(point, [](double it) { return std::isfinite(it); })) return false;
    std::optional<QuadraticModel> shape = objective_(point);
    const double value = shape ? shape->value : HUGE_VAL;
    residuals[0] = std::min(residual_for(value), 3 * residuals[0]);
    idle_steps_ = std::abs(known - value) < rule_.least_gain ? idle_steps_ + 1 : 0;
    if (value < known) best_ = {std::move(point), std::move(*shape)};
    const double height = std::abs(best_.shape.value) + 1000;
    sank_ = best_.shape.value - floor_ < height || best_.shape.value - floor_ > 1e4 * height;
    return ++evaluations_ < rule_.max_evaluations && idle_steps_ < 3 && !sank_;
  }

  // Bounds are kept by projection: MINPACK's own iterate is moved to the point that was tried, and it sees no
  // slope or curvature in the coordinates that are held back.
  bool describe(double* jacobian) {
    const std::size_t n = offsets_.size();
    const QuadraticModel& shape = best_.shape;
    const double residual = residual_for(shape.value);
    std::vector<std::size_t> moving;
    for (std::size_t k = 0; k < n; ++k) {
      offsets_[k] = best_.point[k] - origin_[k];
      if (!region_.holds_back(k, best_.point[k], shape.gradient[k])) moving.push_back(k);
    }
    Matrix rest = part_of(shape.curvature, moving);
    for (std::size_t i = 0; i < moving.size(); ++i) {
      for (std::size_t j = 0; j < moving.size(); ++j) {
        rest(i, j) -= shape.gradient[moving[i]] / residual * shape.gradient[moving[j]] / residual;
      }
    }
    const Spectrum spectrum = spectrum_of(rest);
    std::fill_n(jacobian, n * (n + 1), 0);
    for (std::size_t j = 0; j < moving.size(); ++j) {
      double* column = &jacobian[moving[j] * (n + 1)];
      column[0] = shape.gradient[moving[j]] / residual;
      for (std::size_t i = 0; i < moving.size(); ++i) {
        column[1 + i] = std::sqrt(std::max(spectrum.values[i], 0.0)) * spectrum.vectors(j, i);
      }
    }
    return !moving.empty();
  }

  const Objective& objective_;
  const BoxBounds& region_;
  const StoppingRule& rule_;
  /// MINPACK's iterate is the offset from here, so that its first step is at most a unit long.
  std::vector<double> origin_;
  std::vector<double> offsets_;
  Minimum best_;
  double floor_ = 0;
  bool sank_ = false;
  int evaluations_ = 1;
  int idle_steps_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

std::optional<Minimum> minimise(const Objective& objective, std::vector<double> start,
                                const BoxBounds& region, const StoppingRule& rule) {
  std::optional<QuadraticModel> shape = objective(start);
  if (!shape) return std::nullopt;
  return Descent(objective, {std::move(start), std::move(*shape)}, region, rule).run();
}

std::vector<double> newton_step(const Minimum& at, const Matrix& curvature, const BoxBounds& region) {
  constexpr double least_curvature = 1e-3;
  std::vector<std::size_t> moving;
  for (std::size_t k = 0; k < at.point.size(); ++k) {
    if (!region.holds_back(k, at.point[k], at.shape.gradient[k])) moving.push_back(k);
  }
  const Spectrum spectrum = spectrum_of(part_of(curvature, moving));
  std::vector<double> step(at.point.size());
  for (std::size_t i = 0; i < moving.size(); ++i) {
    double slope = 0;
    for (std::size_t j = 0; j < moving.size(); ++j) {
      slope += spectrum.vectors(j, i) * at.shape.gradient[moving[j]];
    }
    const double length = slope / std::max(std::abs(spectrum.values[i]), least_curvature);
    for (std::size_t j = 0; j < moving.size(); ++j) step[moving[j]] -= length * spectrum.vectors(j, i);
  }
  return step;
}

double promised_gain(const Minimum& at, const Matrix& curvature, const BoxBounds& region) {
  const std::vector<double> step = newton_step(at, curvature, region);
  return -inner_product(step, at.shape.gradient) / 2;
}

}  // namespace epic
