#pragma once

#include "inference/fit/misfit.hpp"
#include "inference/fit/search.hpp"

namespace epic {

/// Finds the orders of magnitude of the estimated values, by stepping through their decades and going
/// downhill on the LogMisfit.
class Magnitudes {
 public:
  /// The space gives the bounds and the usual sizes. Each value keeps the sign that it has at the origin.
  Magnitudes(const SearchSpace& space, std::span<const double> origin, int max_evaluations);

  struct Find {
    Centre centre;
    double misfit;
  };

  /// Where the misfit is least, if the model can be solved anywhere.
  std::optional<Find> explore();

  /// Whether the value, at some other size within its bounds, changes what is observed.
  bool matters_elsewhere(std::size_t k);

 private:
  /// Logarithms of sizes.
  using Point = std::vector<double>;
  /// Those that are multiplied by a common factor.
  using Group = std::vector<std::size_t>;

  struct Spot {
    Point point;
    double misfit;
    double stiff_from = HUGE_VAL;
  };

  std::vector<double> values_at(std::span<const double> point) const;
  Spot spot_at(Point point);
  Point moved(Point point, const Group& group, double decades) const;
  std::vector<Spot> walk(const Spot& from, const Group& group, double direction);
  Spot best_along(const Spot& from, const Group& group);
  std::vector<Spot> first_steps();
  Spot descend(const Spot& from);
  Spot improve(Spot best);
  Centre centre_at(const Point& point);

  const SearchSpace& space_;
  std::vector<double> origin_;
  int max_evaluations_;
  LogMisfit plain_;
  LogMisfit with_slopes_;
  std::vector<double> signs_;
  BoxBounds region_;
  Spot start_;
};

}  // namespace epic
