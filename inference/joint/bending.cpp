#include "inference/joint/bending.hpp"

#include <cmath>
#include <numeric>

#include "numeric/symmetric.hpp"

namespace epic {
namespace {

// Far out, the slope of the bent move differs from 1 by so much, which keeps the map one to one.
constexpr double most_tilt = 0.7;

struct Bent {
  double change;
  double slope;
  double curvature;
};

// A parabola near 0, and straight lines far from it.
Bent bent(double move, double bend) {
  const double root = std::sqrt(1 + std::pow(2 * bend * move / most_tilt, 2));
  return {-2 * bend * move * move / (1 + root), 1 - 2 * bend * move / root, -2 * bend / (root * root * root)};
}

// The data may be linear in the draw as they stand, or in their logarithms.
double bend_of(const Linearisation& linear, std::size_t column, std::span<const DensityTerm> moved,
               double step) {
  std::array<double, 2> products{};
  std::array<double, 2> squares{};
  for (std::size_t i = 0; i < moved.size() && linear.terms[i].is_datum; ++i) {
    const DensityTerm& term = linear.terms[i];
    const double first = term.weight * linear.residuals(i, column);
    const Pair changes{moved[i].residual - term.residual,
                       term.residual * std::log(moved[i].residual / term.residual)};
    for (std::size_t form = 0; form < 2 && first != 0; ++form) {
      products.at(form) += first * (term.weight * changes.at(form) / step - first) / step;
      squares.at(form) += first * first;
    }
  }
  const double plain = products[0] / squares[0];
  const double logged = products[1] / squares[1];
  return !std::isfinite(plain) ? 0 : (std::abs(logged) < std::abs(plain) ? logged : plain);
}

}  // namespace

Bending::Bending(JointEnergy& energy, std::vector<double> point, const Linearisation& linear,
                 std::span<const std::size_t> unknowns, const Matrix& precision) {
  constexpr double step = 3e-3;
  const std::size_t count = energy.density().joint().problem.path.size();
  const std::size_t first = unknowns.size() - count;
  if (count == 0 || !energy.value(point)) return;
  energy.settings.repeats_steps = true;
  for (const std::size_t k : unknowns.last(count)) {
    const double kept = std::exchange(point[k], point[k] + step);
    bends_.push_back(energy.value(point) ? bend_of(linear, k, energy.density().terms(), step) : 0);
    point[k] = kept;
  }
  energy.settings.repeats_steps = false;
  std::vector<std::size_t> path(count);
  std::iota(path.begin(), path.end(), first);
  Matrix crossed(count, first);
  for (std::size_t j = 0; j < first; ++j) {
    for (std::size_t i = 0; i < count; ++i) crossed(i, j) = precision(first + i, j);
  }
  const Matrix axes = steadied_inverse_root(part_of(precision, path)).axes;
  slopes_ = product(axes, cross_product(axes, crossed));
}

std::vector<double> Bending::own_moves(std::span<const double> moves) const {
  std::vector<double> own(moves.end() - std::ssize(bends_), moves.end());
  add_product(slopes_, moves, own);
  return own;
}

double Bending::apply(std::span<double> moves) const {
  const std::vector<double> own = own_moves(moves);
  double log_volume = 0;
  double volume = 1;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const Bent it = bent(own[i], bends_[i]);
    moves[slopes_.columns + i] += it.change;
    volume *= it.slope;
    if (i % 64 == 63) log_volume += std::log(std::exchange(volume, 1));
  }
  return log_volume + std::log(volume);
}

void Bending::pull_back(std::span<const double> straight, std::span<double> gradient) const {
  std::vector<double> own = own_moves(straight);
  for (std::size_t i = 0; i < own.size(); ++i) {
    const Bent it = bent(own[i], bends_[i]);
    double& slope = gradient[slopes_.columns + i];
    own[i] = slope * (it.slope - 1) - it.curvature / it.slope;
    slope += own[i];
  }
  std::vector<double> through(slopes_.columns);
  set_cross_product(slopes_, own, through);
  for (std::size_t j = 0; j < through.size(); ++j) gradient[j] += through[j];
}

}  // namespace epic
