#include "analysis/continuation/equilibrium_curve.hpp"

#include <algorithm>
#include <array>

#include "analysis/timeline.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

// At a round value, two rates may happen to be equal, and so keep a total that is not kept elsewhere.
constexpr double ordinary_share = 0.618033988749895;

Model started_with(ValueBinding& binding, double value) {
  binding.bind(std::array{value});
  return after_start(expand_stages(binding.declared()));
}

EquilibriumCurve::Point of_unit_length(EquilibriumCurve::Point direction) {
  const double length = std::sqrt(inner_product(direction, direction));
  for (double& it : direction) it /= length;
  return direction;
}

}  // namespace

EquilibriumCurve::EquilibriumCurve(Model declared, const Varied& varied, double lowest, double highest)
    : lowest_(lowest),
      highest_(highest),
      declared_(std::move(declared)),
      binding_(declared_, declared_, {varied}),
      started_(started_with(binding_, value_at(ordinary_share))),
      share_(ordinary_share),
      field_(started_),
      size_(field_.places().size()),
      scales_(size_, 1) {
  for (const std::size_t place : places()) {
    is_amount_.push_back(started_.symbols[started_.state_symbol(place)].cannot_be_negative());
  }
}

const Model& EquilibriumCurve::model_at(double share) {
  if (share != share_) {
    started_ = started_with(binding_, value_at(share));
    share_ = share;
    field_.follow_constants(started_.constants);
  }
  return started_;
}

void EquilibriumCurve::scale_to(const std::vector<State>& equilibria) {
  std::ranges::fill(scales_, 0);
  for (const State& state : equilibria) {
    for (std::size_t i = 0; i < size_; ++i) scales_[i] = std::max(scales_[i], std::abs(state[places()[i]]));
  }
  const double largest = std::ranges::max(scales_);
  for (double& it : scales_) it = it > 1e-12 * largest ? it : (largest > 0 ? 0.01 * largest : 1);
}

EquilibriumCurve::Point EquilibriumCurve::point_of(const State& state, double share) const {
  Point point(size_ + 1, share);
  for (std::size_t i = 0; i < size_; ++i) point[i] = state[places()[i]] / scales_[i];
  return point;
}

State EquilibriumCurve::amounts_of(const Point& point) const {
  State amounts(size_);
  for (std::size_t i = 0; i < size_; ++i) amounts[i] = point[i] * scales_[i];
  return amounts;
}

State EquilibriumCurve::state_of(const Point& point) const {
  State state(started_.initial_state.size(), NAN);
  for (std::size_t i = 0; i < size_; ++i) state[places()[i]] = point[i] * scales_[i];
  return state;
}

double EquilibriumCurve::deficit(const Point& point) const {
  double lowest = 0;
  for (std::size_t i = 0; i < size_; ++i) lowest = std::min(lowest, is_amount_[i] ? point[i] : 0);
  return lowest;
}

// The rates, and then how far each conserved total is from that of the start.
EquilibriumCurve::Point EquilibriumCurve::residual(const Point& point) {
  const Model& model = model_at(std::clamp(point.back(), 0.0, 1.0));
  const State amounts = amounts_of(point);
  Point misses = field_.rates(amounts);
  const Matrix& laws = field_.laws();
  for (std::size_t k = 0; k < laws.columns; ++k) {
    double& miss = misses.emplace_back(0);
    for (std::size_t i = 0; i < size_; ++i) {
      miss += laws(i, k) * (amounts[i] - model.initial_state[places()[i]]);
    }
  }
  return misses;
}

Matrix EquilibriumCurve::slopes(const Point& point, Point& sizes) {
  std::array<Point, 2> sides{point, point};
  sides[0].back() = std::clamp(point.back() - 1e-6, 0.0, 1 - 1e-6);
  sides[1].back() = std::clamp(point.back() + 1e-6, 1e-6, 1.0);
  const std::array misses{residual(sides[0]), residual(sides[1])};
  model_at(std::clamp(point.back(), 0.0, 1.0));
  const Matrix jacobian = field_.jacobian(amounts_of(point));

  sizes.assign(misses[0].size(), 0);
  Matrix all(sizes.size() + 1, size_ + 1);
  for (std::size_t row = 0; row < sizes.size(); ++row) {
    for (std::size_t i = 0; i < size_; ++i) {
      all(row, i) = scales_[i] * (row < size_ ? jacobian(row, i) : field_.laws()(i, row - size_));
    }
    all(row, size_) = (misses[1][row] - misses[0][row]) / (sides[1].back() - sides[0].back());
    for (std::size_t i = 0; i <= size_; ++i) sizes[row] = std::hypot(sizes[row], all(row, i));
  }
  // Where curves cross a row may vanish, and its rounding error must not be made to count.
  double fastest = 1e-300;
  for (std::size_t row = 0; row < size_; ++row) fastest = std::max(fastest, sizes[row] / scales_[row]);
  for (std::size_t row = 0; row < sizes.size(); ++row) {
    if (row < size_) sizes[row] = std::max(sizes[row], 1e-4 * fastest * scales_[row]);
    for (std::size_t i = 0; i <= size_; ++i) all(row, i) /= sizes[row];
  }
  return all;
}

std::optional<EquilibriumCurve::Point> EquilibriumCurve::corrected(Point guess, const Point& direction) {
  constexpr int max_iterations = 12;
  double length = HUGE_VAL;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    Point sizes;
    Matrix system = slopes(guess, sizes);
    Point misses = residual(guess);
    double worst = 0;
    for (std::size_t row = 0; row < sizes.size(); ++row) {
      worst = std::max(worst, std::abs(misses[row] /= -sizes[row]));
    }
    if (!all_finite(misses) || !all_finite(system.entries)) return std::nullopt;
    if (worst < 1e-15 || (length < 1e-9 && worst < 1e-10)) return guess;
    misses.push_back(0);
    for (std::size_t i = 0; i <= size_; ++i) system(sizes.size(), i) = direction[i];
    const Point step = least_squares(system, misses);
    length = std::sqrt(inner_product(step, step));
    for (std::size_t i = 0; i <= size_; ++i) {
      guess[i] += step[i];
      if (std::abs(guess[i]) < 1e-13) guess[i] = 0;
    }
    if (std::abs(guess.back() - 0.5) > 0.5 + 1e-12) return std::nullopt;
    guess.back() = std::clamp(guess.back(), 0.0, 1.0);
  }
  return std::nullopt;
}

EquilibriumCurve::Point EquilibriumCurve::tangent(const Point& point, const Point& side) {
  Point sizes;
  Matrix system = slopes(point, sizes);
  for (std::size_t i = 0; i <= size_; ++i) system(sizes.size(), i) = side[i];
  Point wanted(system.rows);
  wanted.back() = 1;
  Point direction = least_squares(system, wanted);
  for (double& it : direction) it = std::abs(it) < 1e-12 ? 0 : it;
  return of_unit_length(std::move(direction));
}

EquilibriumCurve::Point EquilibriumCurve::crossing_direction(const Point& point, const Point& along) {
  Point sizes;
  Matrix system = slopes(point, sizes);
  for (std::size_t i = 0; i <= size_; ++i) system(sizes.size(), i) = along[i];
  Matrix square(size_ + 1, size_ + 1);
  for (std::size_t i = 0; i <= size_; ++i) {
    for (std::size_t j = 0; j <= size_; ++j) {
      square(i, j) = inner_product({&system(0, i), system.rows}, {&system(0, j), system.rows});
    }
  }
  const Spectrum spectrum = spectrum_of(square);
  Point direction(spectrum.vectors.entries.begin(),
                  spectrum.vectors.entries.begin() + static_cast<std::ptrdiff_t>(size_ + 1));
  for (double& it : direction) it = std::abs(it) < 1e-7 ? 0 : it;
  return direction;
}

// Empty compartments get a trace, so that each formula is on the side of its kinks where there are cases.
std::vector<std::complex<double>> EquilibriumCurve::eigenvalues(const Point& point) {
  model_at(point.back());
  State amounts = amounts_of(point);
  for (std::size_t i = 0; i < size_; ++i) {
    amounts[i] = amounts[i] == 0 && is_amount_[i] ? 1e-40 * scales_[i] : amounts[i];
  }
  return eigenvalues_within(field_.jacobian(amounts), field_.motion());
}

}  // namespace epic
