#include "inference/fit/scale.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"

namespace epic {

std::pair<double, double> bounds_of(const Model& model, const Varied& varied, const Dependents& moving) {
  const Symbol& symbol = model.symbols[varied.symbol];
  Evaluator evaluate(model);
  evaluate.bind(symbol.binders, varied.element.value_or(0));
  const auto end_of = [&](const Expr& bound, double none) {
    return bound && !moving.are_in(bound) ? evaluate(bound) : none;
  };
  const double lower = end_of(symbol.lower, -HUGE_VAL);
  return {symbol.cannot_be_negative() ? std::max(lower, 0.0) : lower, end_of(symbol.upper, HUGE_VAL)};
}

Scale::Scale(double lower, double upper, double start) : lower_(lower), upper_(upper) {
  const double range = upper - lower;
  const double size = size_ =
      start != 0 ? std::abs(start) : (std::isfinite(range) && range > 0 ? range / 10 : 1);
  const bool spans_zero = lower < 0 && upper > 0 && std::isfinite(range);
  set_knee(spans_zero ? range / 10 : size * (start != 0 ? 1e-3 : 0.1), start);

  const double sign = start < 0 || upper <= 0 ? -1 : 1;
  const double near = coordinate_of(
      start != 0 || lower >= 0 || upper <= 0 ? sign * size / (std::isfinite(range) ? 30 : 5) : -5 * size);
  const double far = coordinate_of(5 * sign * size);
  likely_ = {std::isfinite(lower) && lower != 0 ? lowest_ : std::min(near, far),
             std::isfinite(upper) && upper != 0 ? highest_ : std::max(near, far)};
  likely_ = {std::clamp(likely_.first, lowest_, highest_), std::clamp(likely_.second, lowest_, highest_)};
}

Scale Scale::around(double lower, double upper, double size) {
  Scale scale(lower, upper, size);
  if (scale.blurs(size)) scale.set_knee(1e-3 * std::abs(size), size);
  const auto inside = [&](double value) { return scale.coordinate_of(std::clamp(value, lower, upper)); };
  scale.likely_ = std::minmax({inside(size / 3), inside(3 * size)});
  return scale;
}

Scale Scale::straight_below(double knee) const {
  Scale scale = *this;
  scale.knee_ = knee;
  scale.set_knee(knee, size_);
  return scale;
}

void Scale::set_knee(double knee, double start) {
  constexpr double farthest = 30;
  if (lower_ <= 0) knee_ = knee;
  const double here = coordinate_of(start);
  lowest_ = std::isfinite(lower_) ? coordinate_of(lower_) : -std::abs(here) - farthest;
  highest_ = std::isfinite(upper_) ? coordinate_of(upper_) : std::abs(here) + farthest;
}

double Scale::coordinate_of(double value) const {
  return knee_ > 0 ? std::asinh(value / knee_) : std::log(value);
}

double Scale::value_at(double coordinate) const {
  if (coordinate <= lowest_ && std::isfinite(lower_)) return lower_;
  if (coordinate >= highest_ && std::isfinite(upper_)) return upper_;
  return std::clamp(knee_ > 0 ? knee_ * std::sinh(coordinate) : std::exp(coordinate), lower_, upper_);
}

double Scale::slope_at(double coordinate) const {
  return knee_ > 0 ? knee_ * std::cosh(coordinate) : std::exp(coordinate);
}

}  // namespace epic
