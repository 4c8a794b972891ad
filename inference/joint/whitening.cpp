#include "inference/joint/whitening.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "numeric/symmetric.hpp"

namespace epic {
namespace {

Matrix weighted_columns(const Linearisation& linear, std::span<const std::size_t> columns) {
  Matrix rows(linear.terms.size(), columns.size());
  for (std::size_t j = 0; j < rows.columns; ++j) {
    for (std::size_t i = 0; i < rows.rows; ++i) {
      rows(i, j) = linear.terms[i].weight * linear.residuals(i, columns[j]);
    }
  }
  return rows;
}

// The estimated values by which a draw's residual has another slope once the path has moved. Each costs a
// linearisation, so too many are left among the other unknowns.
std::vector<std::size_t> find_coefficients(JointEnergy& energy, std::vector<double> point,
                                           const Linearisation& linear) {
  constexpr std::size_t max_coefficients = 12;
  const std::size_t estimated = energy.density().joint().problem.estimated.size();
  if (estimated == point.size()) return {};
  std::vector<std::size_t> columns(estimated);
  std::iota(columns.begin(), columns.end(), 0);
  for (std::size_t k = estimated; k < point.size(); ++k) point[k] += 0.01 * std::sin(static_cast<double>(k));
  const auto moved = energy.linearised(point, columns);
  std::erase_if(columns, [&](std::size_t k) {
    std::size_t changed = 0;
    for (std::size_t i = 0; moved && i < linear.terms.size(); ++i) {
      const double change = linear.terms[i].weight * (moved->residuals(i, k) - linear.residuals(i, k));
      changed += !linear.terms[i].is_datum && std::abs(change) > 1e-6 ? 1 : 0;
    }
    return changed < 3;
  });
  return columns.size() <= max_coefficients ? columns : std::vector<std::size_t>{};
}

}  // namespace

Whitening::Whitening(JointEnergy& energy, std::vector<double> point, std::span<const double> gradient,
                     const Linearisation& linear, bool bends)
    : coordinates_(&energy.coordinates()), centre_(std::move(point)) {
  const std::size_t estimated = energy.density().joint().problem.estimated.size();
  const std::vector<std::size_t> found = find_coefficients(energy, centre_, linear);
  std::vector<std::size_t> coefficients;
  for (std::size_t k = 0; k < centre_.size(); ++k) {
    const bool is_coefficient = std::ranges::binary_search(found, k);
    if (is_coefficient) coefficients.push_back(hyperparameters_.size());
    (is_coefficient || (k < estimated && linear.sets_spread(k)) ? hyperparameters_ : others_).push_back(k);
  }
  for (std::size_t j = 0; j < hyperparameters_.size(); ++j) {
    levels_.push_back(level_at(j, centre_[hyperparameters_[j]])[0]);
  }
  const std::vector<std::size_t> group_of = group_terms(linear);
  std::set<std::size_t> walks;
  for (const DensityTerm& it : linear.terms) {
    if (!it.is_datum && it.group != SIZE_MAX) walks.insert(it.group);
  }
  keeps_axes_ = coefficients.empty() && walks.size() <= 1;

  Matrix rows = weighted_columns(linear, others_);
  const Matrix precision = gram(rows);
  axes_ = steadied_inverse_root(precision).axes;
  if (bends) bending_ = {energy, centre_, linear, others_, precision};
  Matrix own = product(rows, axes_);
  // Groups weigh a little differently, which parts their axes where the data say nothing.
  for (std::size_t i = 0; i < own.rows; ++i) {
    const double weight =
        linear.terms[i].is_datum || group_of[i] == 0
            ? 0
            : 1 - 0.05 * static_cast<double>(group_of[i]) / static_cast<double>(groups_.size());
    for (std::size_t j = 0; j < own.columns; ++j) own(i, j) *= weight;
  }
  axes_ = product(axes_, spectrum_of(gram(own)).vectors);
  rows = product(rows, axes_);
  shifts_ = cross_product(rows, weighted_columns(linear, hyperparameters_));

  for (Group& group : groups_) group.precisions = group.slopes = std::vector<double>(others_.size());
  std::vector<double> slopes;
  slopes.reserve(others_.size());
  for (const std::size_t k : others_) slopes.push_back(gradient[k]);
  // The Jacobian of the bending has a slope of its own.
  bending_.pull_back(std::vector<double>(slopes.size()), slopes);
  set_cross_product(axes_, slopes, groups_[0].slopes);
  for (std::size_t j = 0; j < rows.columns; ++j) {
    for (std::size_t i = 0; i < rows.rows; ++i) {
      const DensityTerm& term = linear.terms[i];
      groups_[group_of[i]].precisions[j] += rows(i, j) * rows(i, j);
      const double slope = term.weight > 0 ? rows(i, j) * term.slope / term.weight : 0;
      groups_[group_of[i]].slopes[j] += slope;
      groups_[0].slopes[j] -= slope;
    }
    groups_[0].precisions[j] += 1e-12;
  }
  add_coefficients(energy, linear, rows, group_of, coefficients);
}

// A term's residual and its derivatives along the axes are both taken to be linear in the coefficients.
void Whitening::add_coefficients(JointEnergy& energy, const Linearisation& linear, const Matrix& rows,
                                 std::span<const std::size_t> group_of,
                                 std::span<const std::size_t> coefficients) {
  // The first of these is at the centre, and the others are derivatives by the coefficients.
  std::vector<Matrix> derivatives{rows};
  std::vector<std::vector<double>> residuals(1);
  std::vector<std::vector<std::size_t>> owners(1);
  for (const DensityTerm& it : linear.terms) residuals[0].push_back(it.weight > 0 ? it.slope / it.weight : 0);
  for (const std::size_t j : coefficients) {
    const std::size_t k = hyperparameters_[j];
    const UnboundedPrior& prior = (*coordinates_)[k];
    std::vector<double> near = centre_;
    near[k] += 0.1;
    const auto moved = energy.linearised(near, others_);
    if (!moved) continue;
    const double change = prior.value_at(near[k]) - prior.value_at(centre_[k]);
    Matrix own(rows.rows, rows.columns);
    for (std::size_t column = 0; column < own.columns; ++column) {
      // The data's would differ by little but the solver's error.
      for (std::size_t i = 0; i < own.rows; ++i) {
        if (linear.terms[i].is_datum) continue;
        own(i, column) = linear.terms[i].weight *
                         (moved->residuals(i, column) - linear.residuals(i, others_[column])) / change;
      }
    }
    derivatives.push_back(product(own, axes_));
    for (double& it : residuals.emplace_back(weighted_columns(linear, std::array{k}).entries)) {
      it /= prior.slope_at(centre_[k]);
    }
    owners.push_back({j});
    for (std::size_t i = 0; i < shifts_.rows; ++i) shifts_(i, j) = 0;
  }
  const std::vector<Group> plain = groups_;
  for (std::size_t b = 1; b < owners.size(); ++b) {
    for (std::size_t a = 0; a <= b; ++a) {
      std::vector<std::size_t> both = owners[a];
      both.push_back(owners[b].front());
      const std::size_t first = groups_.size();
      const std::vector<double> zeros(others_.size());
      for (const Group& it : plain) groups_.push_back({it.powers, both, zeros, zeros});
      const double share = a == b ? 0.5 : 1;
      for (std::size_t j = 0; j < rows.columns; ++j) {
        for (std::size_t i = 0; i < rows.rows; ++i) {
          Group& group = groups_[first + group_of[i]];
          group.precisions[j] += 2 * share * derivatives[a](i, j) * derivatives[b](i, j);
          group.slopes[j] +=
              share * (derivatives[a](i, j) * residuals[b][i] + derivatives[b](i, j) * residuals[a][i]);
        }
      }
    }
  }
}

Pair Whitening::level_at(std::size_t which, double coordinate) const {
  const UnboundedPrior& it = (*coordinates_)[hyperparameters_[which]];
  if (!(it.truncated().lower >= 0)) return {coordinate, 1};
  const double value = it.value_at(coordinate);
  return {std::log(value), it.slope_at(coordinate) / value};
}

std::vector<std::size_t> Whitening::group_terms(const Linearisation& linear) {
  std::map<std::size_t, std::vector<std::size_t>> members;
  for (std::size_t i = 0; i < linear.terms.size(); ++i) members[linear.terms[i].group].push_back(i);
  groups_.push_back({std::vector<double>(hyperparameters_.size())});
  std::vector<std::size_t> group_of(linear.terms.size());
  for (const auto& [number, own] : members) {
    std::vector<double> powers(hyperparameters_.size());
    for (std::size_t j = 0; j < powers.size(); ++j) {
      for (const std::size_t i : own) {
        powers[j] += linear.terms[i].sharpening * linear.spreads(i, hyperparameters_[j]);
      }
      powers[j] /= static_cast<double>(own.size()) * level_at(j, centre_[hyperparameters_[j]])[1];
    }
    const auto is_alike = [&](const Group& it) {
      return std::ranges::equal(it.powers, powers, [](double a, double b) { return std::abs(a - b) < 0.05; });
    };
    const auto group = static_cast<std::size_t>(std::ranges::find_if(groups_, is_alike) - groups_.begin());
    if (group == groups_.size()) groups_.push_back({std::move(powers)});
    for (const std::size_t i : own) group_of[i] = group;
  }
  return group_of;
}

Whitening::Conditional Whitening::conditional_at(std::span<const double> whitened) const {
  Conditional given{std::vector<double>(groups_.size()),
                    std::vector<double>(others_.size()),
                    std::vector<double>(others_.size()),
                    {}};
  for (std::size_t j = 0; j < hyperparameters_.size(); ++j) {
    const auto [level, slope] = level_at(j, centre_[hyperparameters_[j]] + whitened[j]);
    given.level_slopes.push_back(slope);
    const UnboundedPrior& prior = (*coordinates_)[hyperparameters_[j]];
    const double centre = centre_[hyperparameters_[j]];
    given.changes.push_back({prior.value_at(centre + whitened[j]) - prior.value_at(centre),
                             prior.slope_at(centre + whitened[j])});
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      given.factors[g] += groups_[g].powers[j] * (level - levels_[j]);
    }
  }
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    double factor = given.factors[g] = std::exp(given.factors[g]);
    for (const std::size_t j : groups_[g].coefficients) factor *= given.changes[j][0];
    for (std::size_t i = 0; i < others_.size(); ++i) {
      given.precisions[i] += factor * groups_[g].precisions[i];
      given.means[i] -= factor * groups_[g].slopes[i];
    }
  }
  for (std::size_t i = 0; i < others_.size(); ++i) {
    given.means[i] /= given.precisions[i];
    given.log_volume -= std::log(given.precisions[i]) / 2;
  }
  return given;
}

std::vector<double> Whitening::point_at(std::span<const double> whitened, Conditional& given) const {
  std::vector<double> along(others_.size());
  add_product(shifts_, whitened, along);
  for (std::size_t i = 0; i < along.size(); ++i) {
    along[i] =
        given.means[i] - along[i] + whitened[hyperparameters_.size() + i] / std::sqrt(given.precisions[i]);
  }
  std::vector<double> moves(others_.size());
  add_product(axes_, along, moves);
  given.moves = moves;
  given.log_volume += bending_.apply(moves);
  std::vector<double> point = centre_;
  for (std::size_t j = 0; j < hyperparameters_.size(); ++j) point[hyperparameters_[j]] += whitened[j];
  for (std::size_t i = 0; i < others_.size(); ++i) point[others_[i]] += moves[i];
  return point;
}

std::vector<double> Whitening::point_at(std::span<const double> whitened) const {
  Conditional given = conditional_at(whitened);
  return point_at(whitened, given);
}

std::vector<double> Whitening::origin() const {
  std::vector<double> whitened(size());
  const Conditional given = conditional_at(whitened);
  for (std::size_t i = 0; i < others_.size(); ++i) {
    whitened[hyperparameters_.size() + i] = -given.means[i] * std::sqrt(given.precisions[i]);
  }
  return whitened;
}

std::optional<double> Whitening::value(JointEnergy& energy, std::span<const double> whitened) const {
  Conditional given = conditional_at(whitened);
  const auto plain = std::isfinite(given.log_volume) ? energy.value(point_at(whitened, given)) : std::nullopt;
  return plain ? std::optional(*plain - given.log_volume) : std::nullopt;
}

std::optional<QuadraticModel> Whitening::operator()(JointEnergy& energy,
                                                    std::span<const double> whitened) const {
  Conditional given = conditional_at(whitened);
  const auto plain = std::isfinite(given.log_volume) ? energy(point_at(whitened, given)) : std::nullopt;
  if (!plain) return std::nullopt;
  const std::size_t first = hyperparameters_.size();
  QuadraticModel shape{plain->value - given.log_volume, std::vector<double>(size())};
  std::vector<double> by_mean(others_.size());
  std::vector<double> by_precision(others_.size());
  for (std::size_t i = 0; i < others_.size(); ++i) by_precision[i] = plain->gradient[others_[i]];
  bending_.pull_back(given.moves, by_precision);
  set_cross_product(axes_, by_precision, by_mean);
  set_cross_product(shifts_, by_mean, shape.gradient);
  for (std::size_t j = 0; j < first; ++j) {
    shape.gradient[j] = plain->gradient[hyperparameters_[j]] - shape.gradient[j];
  }
  for (std::size_t i = 0; i < others_.size(); ++i) {
    const double slope = shape.gradient[first + i] = by_mean[i] / std::sqrt(given.precisions[i]);
    by_precision[i] =
        (0.5 - by_mean[i] * given.means[i] - slope * whitened[first + i] / 2) / given.precisions[i];
    by_mean[i] /= given.precisions[i];
  }
  for (std::size_t g = 1; g < groups_.size(); ++g) {
    double by_factor = 0;
    for (std::size_t i = 0; i < others_.size(); ++i) {
      by_factor += by_precision[i] * groups_[g].precisions[i] - by_mean[i] * groups_[g].slopes[i];
    }
    by_factor *= given.factors[g];
    const std::vector<std::size_t>& own = groups_[g].coefficients;
    for (std::size_t i = 0; i < own.size(); ++i) {
      shape.gradient[own[i]] +=
          by_factor * given.changes[own[i]][1] * (own.size() > 1 ? given.changes[own[1 - i]][0] : 1);
    }
    for (const std::size_t j : own) by_factor *= given.changes[j][0];
    for (std::size_t j = 0; j < first; ++j) {
      shape.gradient[j] += by_factor * groups_[g].powers[j] * given.level_slopes[j];
    }
  }
  return shape;
}

}  // namespace epic
