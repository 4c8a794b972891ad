#include "inference/filter/surface.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "inference/filter/iterated_filter.hpp"
#include "numeric/nuts.hpp"
#include "numeric/symmetric.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

Matrix transposed(const Matrix& a) { return cross_product(a, identity(a.rows)); }

class SurfaceSearch {
 public:
  SurfaceSearch(const FilterSpace& space, Surface surface, const ParticleCount& count)
      : space_(space),
        size_(space.size()),
        terms_((size_ + 1) * (size_ + 2) / 2),
        particles_(count.particles),
        // The fall towards the edge has to stand out from the noise.
        radius_(1.1 * std::sqrt(std::clamp(count.noise, 1.0, 4.0))),
        surface_(std::move(surface)),
        random_(subseed(space.options().seed, "surface"), 0) {}

  const Surface& run() {
    constexpr int most_rounds = 14;
    surface_.is_flat.assign(size_, false);
    surface_.has_converged = false;
    for (int round = 0, calm = 0; round < most_rounds && !surface_.has_converged; ++round) {
      if (!estimate_around()) {
        for (double& it : surface_.axes.entries) it /= 3;
        continue;
      }
      calm = move_to_top() ? calm + 1 : 0;
      surface_.has_converged = calm == 2 || (calm == 1 && round + 1 == most_rounds);
    }
    return surface_;
  }

  std::optional<Scale> better_scale(std::size_t k) const {
    const Scale& own = space_.scales()[k];
    const double size = std::abs(own.value_at(surface_.top[k]));
    if (surface_.is_flat[k]) {
      // Close to 0, anything looks flat on a logarithmic scale.
      const bool nears_zero = own_curvature_[k] < 0.5 && own.lower() <= 0 && size < own.size() / 10;
      return nears_zero ? std::optional(own.straight_below(own.size())) : std::nullopt;
    }
    const double spread = std::sqrt(surface_.covariance()(k, k));
    if (spread < 0.1) return std::nullopt;
    const Matrix to_scores = transposed(steadied_inverse_root(surface_.covariance()).axes);
    double least = 0.85 * fit_quadratic(to_scores).misfit;
    std::optional<Scale> best;
    for (const double share : {0.5, 1.2, 5.0}) {
      const Scale other = own.straight_below(share * (size + spread * own.slope_at(surface_.top[k])));
      const double top = other.coordinate_of(own.value_at(surface_.top[k]));
      const double stretch = other.slope_at(top) / own.slope_at(surface_.top[k]);
      const auto bend = [&](const Coordinates& point, Coordinates& step) {
        step[k] = stretch * (other.coordinate_of(own.value_at(point[k])) - top);
      };
      const double misfit = fit_quadratic(to_scores, bend).misfit;
      if (misfit < least) std::tie(least, best) = std::pair(misfit, other);
    }
    return best;
  }

  /// Must come before the space takes the scale.
  void change_scale(std::size_t k, const Scale& scale) {
    const Scale& own = space_.scales()[k];
    const double top = scale.coordinate_of(own.value_at(surface_.top[k]));
    const double stretch = own.slope_at(surface_.top[k]) / scale.slope_at(top);
    for (std::size_t j = 0; j < size_; ++j) surface_.axes(k, j) *= surface_.is_flat[k] ? 0.1 : stretch;
    surface_.top[k] = top;
    for (auto& [point, height] : known_) point[k] = scale.coordinate_of(own.value_at(point[k]));
  }

 private:
  struct Quadratic {
    /// The coefficients of 1, of each score and of each product of two.
    std::vector<double> terms;
    double misfit = 0;
  };

  // In pairs on opposite sides. False if many have fallen off the hill, which is then narrower than was
  // thought.
  bool estimate_around() {
    std::vector<Coordinates> points;
    while (points.size() < std::max<std::size_t>(3 * terms_, 36)) {
      Coordinates scores(size_);
      for (double& it : scores) it = radius_ * draw_normal(random_);
      Coordinates step(size_);
      add_product(surface_.axes, scores, step);
      for (const double side : {1.0, -1.0}) {
        Coordinates& point = points.emplace_back(size_);
        for (std::size_t k = 0; k < size_; ++k) {
          point[k] = space_.kept_inside(k, surface_.top[k] + side * step[k]);
        }
      }
    }
    const std::vector<double> heights = space_.estimates(points, particles_, random_(), "point");
    lowest_ = std::ranges::max(heights) - 5 * radius_ * radius_ * (static_cast<double>(size_) + 2);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (!(heights[i] > lowest_)) continue;
      ++kept;
      known_.emplace_back(std::move(points[i]), heights[i]);
    }
    return 4 * kept >= 3 * points.size();
  }

  // Over all known points that are near. `bend` may change the step from the top to a point.
  Quadratic fit_quadratic(const Matrix& to_scores,
                          const std::function<void(const Coordinates&, Coordinates&)>& bend = {}) const {
    const auto size = static_cast<double>(size_);
    std::vector<std::vector<double>> rows;
    std::vector<double> heights;
    for (const auto& [point, height] : known_) {
      Coordinates step(size_);
      std::ranges::transform(point, surface_.top, step.begin(), std::minus());
      std::vector<double> row(1 + size_);
      add_product(to_scores, step, std::span(row).subspan(1));
      const double distance = inner_product(row, row) / (radius_ * radius_);
      if (distance > size + 3 * std::sqrt(2 * size) || !(height > lowest_)) continue;
      if (bend) {
        bend(point, step);
        std::ranges::fill(row, 0);
        add_product(to_scores, step, std::span(row).subspan(1));
      }
      row[0] = 1;
      for (std::size_t i = 1; i <= size_; ++i) {
        for (std::size_t j = 1; j <= i; ++j) row.push_back(row[i] * row[j]);
      }
      // Filters are noisier, and the target less like a quadratic, the further they are from the top.
      const double weight = 1 / std::sqrt(1 + distance / size);
      for (double& it : row) it *= weight;
      rows.push_back(std::move(row));
      heights.push_back(weight * (height - lowest_));
    }
    Matrix design(rows.size(), terms_);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t j = 0; j < terms_; ++j) design(i, j) = rows[i][j];
    }
    Quadratic fitted{least_squares(design, heights)};
    for (std::size_t i = 0; i < rows.size(); ++i) {
      fitted.misfit += std::pow(inner_product(rows[i], fitted.terms) - heights[i], 2);
    }
    return fitted;
  }

  // The top of the quadratic within the region, one coordinate after another.
  Coordinates step_within(const Coordinates& gradient, const Matrix& curvature) const {
    Coordinates step(size_);
    for (int sweep = 0; sweep < 2000; ++sweep) {
      for (std::size_t k = 0; k < size_; ++k) {
        const double slope =
            gradient[k] - inner_product(std::span(curvature.entries).subspan(k * size_, size_), step);
        step[k] = std::clamp(step[k] + slope / curvature(k, k), space_.region().lower[k] - surface_.top[k],
                             space_.region().upper[k] - surface_.top[k]);
      }
    }
    return step;
  }

  void mark_flat(const Matrix& curvature) {
    constexpr double least = 0.15;
    const Spectrum spectrum = spectrum_of(curvature);
    for (std::size_t k = 0; k < size_; ++k) {
      double part = 0;
      for (std::size_t j = 0; j < size_; ++j) {
        part += spectrum.values[j] < least ? std::pow(spectrum.vectors(k, j), 2) : 0;
      }
      surface_.is_flat[k] = part > 0.1;
      own_curvature_[k] = curvature(k, k);
    }
  }

  // A top that lies beyond the points is approached as far as filters bear it out.
  void step_towards(const Coordinates& step, double trusted) {
    std::vector<Coordinates> points;
    double share = 0;
    while (share < 1 && points.size() < 5) {
      share = points.empty() ? trusted : 3 * share;
      Coordinates& point = points.emplace_back(surface_.top);
      for (std::size_t k = 0; k < size_; ++k) point[k] += step[k] * std::min(share, 1.0);
    }
    const std::vector<double> heights =
        points.size() == 1 ? std::vector{0.0} : space_.estimates(points, particles_, random_(), "point");
    surface_.top = points[static_cast<std::size_t>(std::ranges::max_element(heights) - heights.begin())];
  }

  // True if the top and the axes have hardly changed.
  bool move_to_top() {
    const Matrix before = surface_.covariance();
    const Matrix inverse = steadied_inverse_root(before).axes;
    const Matrix to_scores = transposed(inverse);
    const std::vector<double> terms = fit_quadratic(to_scores).terms;
    Matrix bend(size_, size_);
    for (std::size_t i = 0, term = 1 + size_; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) bend(i, j) = bend(j, i) = -terms[term++] * (i == j ? 2 : 1);
    }
    mark_flat(product(inverse, product(bend, to_scores)));

    // An axis grows at most threefold in a round, which also keeps the step within what has been seen.
    Spectrum spectrum = spectrum_of(bend);
    for (std::size_t j = 0; j < size_; ++j) {
      for (std::size_t i = 0; i < size_; ++i) {
        spectrum.vectors(i, j) *= std::sqrt(std::max(spectrum.values[j], 1.0 / 9));
      }
    }
    const Matrix curvature = gram(cross_product(spectrum.vectors, to_scores));
    Coordinates gradient(size_);
    add_product(inverse, std::span(terms).subspan(1, size_), gradient);
    Coordinates step = step_within(gradient, curvature);
    Coordinates scores(size_);
    add_product(to_scores, step, scores);
    const double length = std::sqrt(inner_product(scores, scores) / static_cast<double>(size_)) / radius_;
    const double gain = inner_product(gradient, step) / 2;
    step_towards(step, 2 / length);

    surface_.axes = steadied_inverse_root(curvature).axes;
    surface_.axes = axes_of_covariance(surface_.covariance(), 0, Surface::longest_axis);
    const std::vector<double> changes = spectrum_of(gram(cross_product(surface_.axes, inverse))).values;
    return gain < 0.25 * radius_ * radius_ * static_cast<double>(size_) && changes.front() > 0.25 &&
           changes.back() < 4;
  }

  const FilterSpace& space_;
  std::size_t size_;
  std::size_t terms_;
  std::size_t particles_;
  double radius_;
  Surface surface_;
  Random random_;
  std::vector<std::pair<Coordinates, double>> known_;
  std::vector<double> own_curvature_ = std::vector<double>(size_);
  /// What is lower is not on the hill.
  double lowest_ = 0;
};

}  // namespace

Matrix Surface::covariance() const { return gram(transposed(axes)); }

Surface refine(const FilterSpace& space, Surface surface, const ParticleCount& count) {
  return SurfaceSearch(space, std::move(surface), count).run();
}

Surface refine_with_scales(FilterSpace& space, Surface surface, const ParticleCount& count) {
  SurfaceSearch search(space, std::move(surface), count);
  for (int round = 0;; ++round) {
    surface = search.run();
    bool has_changed = false;
    for (std::size_t k = 0; round < 2 && k < space.scales().size(); ++k) {
      if (const auto scale = search.better_scale(k)) {
        search.change_scale(k, *scale);
        space.set_scale(k, *scale);
        has_changed = true;
      }
    }
    if (!has_changed) return surface;
  }
}

}  // namespace epic
