#include "inference/joint/laplace.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "inference/fit/search.hpp"
#include "numeric/symmetric.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

std::vector<double> moved_along(std::vector<double> point, const Matrix& axes, std::size_t axis,
                                double distance) {
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += distance * axes(i, axis);
  return point;
}

void symmetrise(Matrix& a) {
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < j; ++i) a(i, j) = a(j, i) = (a(i, j) + a(j, i)) / 2;
  }
}

// The x for which the transpose of `a` times x is b. A value may move the mode by thousands of standard
// deviations, so `a` must not pass for 1, and its errors of differencing have to be those of b.
Matrix solved_near_identity(const Matrix& a, const Matrix& b) {
  Matrix x = b;
  for (int round = 0; round < 4; ++round) {
    const Matrix image = cross_product(a, x);
    for (std::size_t i = 0; i < x.entries.size(); ++i) x.entries[i] += b.entries[i] - image.entries[i];
  }
  return x;
}

Matrix scaled_rows(Matrix a, std::span<const UnboundedPrior> coordinates, std::span<const double> point) {
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < a.columns; ++j) a(i, j) *= coordinates[i].slope_at(point[i]);
  }
  return a;
}

}  // namespace

LaplaceLikelihood::LaplaceLikelihood(const JointModel& joint, std::vector<TruncatedPrior> priors,
                                     std::vector<UnboundedPrior> coordinates, std::vector<double> path)
    : density_(joint, std::move(priors), tolerance_for(Accuracy::Rough, joint.problem.run)),
      settings_{.tolerance = tolerance_for(Accuracy::Rough, joint.problem.run)},
      coordinates_(std::move(coordinates)),
      last_{{}, std::move(path)} {}

std::optional<QuadraticModel> LaplaceLikelihood::joint_at(std::span<const double> values,
                                                          std::span<const double> path, bool needs_gradient) {
  std::vector<double> all(values.begin(), values.end());
  for (std::size_t i = 0; i < path.size(); ++i) all.push_back(coordinates_[i].value_at(path[i]));
  const auto energy = density_.energy(all, settings_);
  if (!energy) {
    fault_ = density_.fault();
    return std::nullopt;
  }
  QuadraticModel shape{*energy, std::vector<double>(all.size())};
  if (needs_gradient) density_.gradient(shape.gradient);
  for (std::size_t i = 0; i < path.size(); ++i) {
    const auto [stretch, change] = coordinates_[i].stretch_at(path[i]);
    shape.value -= stretch;
    double& slope = shape.gradient[values.size() + i];
    slope = slope * coordinates_[i].slope_at(path[i]) - change;
  }
  return std::isfinite(shape.value) && all_finite(shape.gradient) ? std::optional(std::move(shape))
                                                                  : std::nullopt;
}

bool LaplaceLikelihood::take_information(Mode& mode) {
  std::vector<std::size_t> all(mode.path.size());
  std::iota(all.begin(), all.end(), 0);
  const auto terms_at = [&](std::span<const double> path,
                            bool repeats_steps) -> std::optional<std::vector<DensityTerm>> {
    settings_.repeats_steps = repeats_steps;
    return joint_at(mode.values, path, false) ? std::optional(density_.terms(true)) : std::nullopt;
  };
  const auto linear = linearise(terms_at, mode.path, all);
  if (!linear) return false;
  InverseRoot root = steadied_inverse_root(linear->information());
  mode.axes = std::move(root.axes);
  mode.log_determinant = root.log_determinant;
  return true;
}

// Differences along the axes that are known keep their digits, however ill the Hessian is conditioned.
bool LaplaceLikelihood::take_hessian(Mode& mode, const QuadraticModel& here) {
  constexpr double step = 1e-4;
  const std::size_t size = mode.path.size();
  Matrix changes(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    const auto moved = joint_at(mode.values, moved_along(mode.path, mode.axes, j, step));
    if (!moved) return false;
    for (std::size_t i = 0, k = mode.values.size(); i < size; ++i, ++k) {
      changes(i, j) = (moved->gradient[k] - here.gradient[k]) / step;
    }
  }
  Matrix hessian = cross_product(mode.axes, changes);
  symmetrise(hessian);
  auto root = inverse_root_of(hessian);
  if (!root) root = steadied_inverse_root(made_positive(hessian, 0.05));
  mode.axes = product(mode.axes, root->axes);
  mode.log_determinant += root->log_determinant;
  return true;
}

// Newton's steps with the axes as they are. It ends early where they no longer suit, and leaves its steps to
// repeat.
std::optional<QuadraticModel> LaplaceLikelihood::descend(Mode& mode, double least_gain) {
  auto here = joint_at(mode.values, mode.path);
  std::vector<double> along(mode.path.size());
  for (int round = 0; here && round < 12; ++round) {
    set_cross_product(mode.axes, std::span(here->gradient).subspan(mode.values.size()), along);
    const double promised = inner_product(along, along) / 2;
    if (promised < least_gain) break;
    bool has_gained = false;
    for (int halvings = 0; halvings < 20 && !has_gained; ++halvings) {
      for (double& it : along) it *= halvings == 0 ? -1 : 0.5;
      std::vector<double> path = mode.path;
      add_product(mode.axes, along, path);
      auto there = joint_at(mode.values, path);
      // So near the mode the gradient is more exact than the value.
      has_gained =
          there &&
          there->value < here->value + (promised < 1e-7 ? 1e-7 : -0.1 * std::ldexp(promised, -halvings));
      if (has_gained) std::tie(mode.path, here) = std::pair(std::move(path), std::move(there));
    }
    if (!has_gained) break;
  }
  return here;
}

std::optional<QuadraticModel> LaplaceLikelihood::find_mode(Mode& mode) {
  std::vector<double> along(mode.path.size());
  const auto gain_left = [&](const QuadraticModel& at) {
    set_cross_product(mode.axes, std::span(at.gradient).subspan(mode.values.size()), along);
    return inner_product(along, along) / 2;
  };
  // Nearby values keep the solver's steps, so that the search sees a smooth function.
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 0.05 * std::abs(b); };
  settings_.repeats_steps = true;
  auto here = mode.axes.rows > 0 && std::ranges::equal(mode.values, stepped_values_, is_near)
                  ? descend(mode, 1e-10)
                  : std::nullopt;
  const bool keeps_steps = here && gain_left(*here) < 0.1;
  for (int round = 0; round < 30 && !keeps_steps; ++round) {
    stepped_values_.clear();
    if ((round > 0 || mode.axes.rows == 0) && !take_information(mode)) return std::nullopt;
    settings_.repeats_steps = false;
    here = descend(mode, 1e-3);
    if (!here) return std::nullopt;
    if (gain_left(*here) < 0.1) break;
  }
  if (!keeps_steps) {
    settings_.repeats_steps = false;
    here = joint_at(mode.values, mode.path);
    stepped_values_ = mode.values;
    settings_.repeats_steps = true;
  }
  for (int round = 0; here && round < 12; ++round) {
    if (!take_hessian(mode, *here)) return std::nullopt;
    // The Hessian has to be that of the mode itself.
    const bool is_close = gain_left(*here) < 1e-9;
    here = descend(mode, 1e-13);
    if (here && is_close && gain_left(*here) < 1e-9) return here;
  }
  fault_ = {Severity::Error,
            {},
            "the draws of the random assignments have no clear mode at these values",
            "start from values nearer to the data, or use ⟨sample()⟩"};
  return std::nullopt;
}

// Adds half the logarithm of the Hessian's determinant. Along axes that make the Hessian 1, the gradient of
// that is half the sum of the gradient's second differences, and the first differences give the Hessian once
// more.
bool LaplaceLikelihood::add_volume(Mode& mode, QuadraticModel& here) {
  constexpr double step = 0.01;
  const std::size_t count = mode.values.size();
  const std::size_t size = mode.path.size();
  Matrix changes(size, size);
  Matrix crossed(size, count);
  std::vector<double> bends(count + size);
  for (std::size_t j = 0; j < size; ++j) {
    const auto above = joint_at(mode.values, moved_along(mode.path, mode.axes, j, step));
    const auto below = joint_at(mode.values, moved_along(mode.path, mode.axes, j, -step));
    if (!above || !below) return false;
    for (std::size_t k = 0; k < bends.size(); ++k) {
      (k < count ? crossed(j, k) : changes(k - count, j)) =
          (below->gradient[k] - above->gradient[k]) / (k < count ? 2 * step : -2 * step);
      bends[k] += (above->gradient[k] + below->gradient[k] - 2 * here.gradient[k]) / (2 * step * step);
    }
  }
  Matrix hessian = cross_product(mode.axes, changes);
  mode.slopes = product(mode.axes, solved_near_identity(hessian, crossed));
  symmetrise(hessian);
  const auto root = inverse_root_of(hessian);
  if (!root) return false;
  here.value += (mode.log_determinant + root->log_determinant -
                 static_cast<double>(size) * std::log(2 * std::numbers::pi)) /
                2;
  // What is left of the path's own slope is tiny, but the mode may move with a value very fast.
  for (std::size_t k = count; k < bends.size(); ++k) bends[k] += here.gradient[k];
  std::vector<double> through_path(count);
  set_cross_product(mode.slopes, std::span(bends).subspan(count), through_path);
  here.gradient.resize(count);
  for (std::size_t k = 0; k < count; ++k) here.gradient[k] += bends[k] + through_path[k];
  return true;
}

std::optional<QuadraticModel> LaplaceLikelihood::operator()(std::span<const double> values) {
  Mode mode = last_;
  mode.values.assign(values.begin(), values.end());
  if (last_.slopes.rows > 0) {
    std::vector<double> change(values.size());
    std::ranges::transform(values, last_.values, change.begin(), std::minus());
    add_product(last_.slopes, change, mode.path);
    settings_.repeats_steps = true;
    const auto moved = joint_at(values, mode.path, false);
    const auto stayed = joint_at(values, last_.path, false);
    if (!moved || (stayed && stayed->value < moved->value)) mode.path = last_.path;
  }
  auto here = find_mode(mode);
  if (!here || !add_volume(mode, *here)) return std::nullopt;
  last_ = std::move(mode);
  return here;
}

std::vector<double> LaplaceLikelihood::path_values() const {
  std::vector<double> values;
  for (std::size_t i = 0; i < last_.path.size(); ++i) {
    values.push_back(coordinates_[i].value_at(last_.path[i]));
  }
  return values;
}

Matrix LaplaceLikelihood::path_axes() const { return scaled_rows(last_.axes, coordinates_, last_.path); }

Matrix LaplaceLikelihood::path_slopes() const { return scaled_rows(last_.slopes, coordinates_, last_.path); }

}  // namespace epic
