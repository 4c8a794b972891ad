#pragma once

#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "compiler/model/delay.hpp"
#include "runtime/stretch.hpp"

namespace epic {

/// A delay's distribution as polynomials over the cells of a run, to be held against the moments of a flux.
///
/// The cells have equal widths from t = 0, and a cell's age counts back from the unfinished one, which has
/// age 0. A young cell is weighted by the chance of having been reported. An old one counts as reported, and
/// is weighted by minus the chance of not having been. So small numbers keep their digits in both tails.
class DelayKernel {
 public:
  /// The weights, and then their derivatives by each argument.
  using Weights = std::array<Terms, 3>;

  /// For each argument, whether its derivative is wanted. The others are left at 0.
  using Slopes = std::array<bool, 2>;

  DelayKernel(Delay::Kind kind, const DelayArguments& arguments, const Calendar& calendar,
              const Slopes& slopes);

  bool has_slopes() const { return steps_ != DelayArguments{}; }
  double cell_width() const { return width_; }
  /// The greatest age of a young cell.
  std::size_t young() const { return young_; }
  /// The greatest age at which the distribution may be too rough for a cell's polynomial.
  std::size_t rough() const { return 2 * young_ + 2; }
  /// The greatest age of a cell that counts.
  std::size_t reach() const { return reach_; }

  /// For each age up to at least the given one, when the unfinished cell has this length. Valid until the
  /// next call.
  std::span<const Weights> of_cells(double phase, std::size_t age);
  /// For the events of a stretch of time that ended `near` ago and began `far` ago.
  Weights between(double near, double far, bool is_young);

 private:
  /// A weight at one lag, with its derivatives.
  using Point = std::array<double, 3>;
  using Fit = std::array<Stretch, 3>;

  double weight(const DelayArguments& arguments, double lag, bool is_young) const;
  Point point(double lag, bool is_young) const;
  Weights fitted(double near, double far, bool is_young) const;
  Weights of_step(double near, double far, bool is_young) const;
  void add_by_halves(Fit& fit, double far, double near, double allowance, bool is_young) const;

  Delay::Kind kind_;
  DelayArguments arguments_;
  /// For central differences; 0 where none is needed.
  DelayArguments steps_{};
  double width_;
  std::size_t young_;
  std::size_t reach_;
  /// By phase, and by lags. Rows that are evenly spaced need the same few again and again.
  std::map<double, std::vector<Weights>> cells_;
  std::size_t cell_count_ = 0;
  std::map<std::tuple<double, double, bool>, Weights> stretches_;
};

}  // namespace epic
