#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "numeric/minimiser.hpp"
#include "numeric/random.hpp"

namespace epic {

/// Hoffman and Gelman's No-U-Turn sampler, in Betancourt's multinomial form. The objective is the negative
/// logarithm of the density, and needs no curvature.
class Nuts {
 public:
  /// A path is doubled at most so often.
  static constexpr int max_doublings = 10;

  struct Transition {
    enum class End : std::uint8_t { Turned, TooLong, Diverged, Failed };

    End end = End::Turned;
    /// The mean over the path.
    double acceptance = 0;
    std::size_t steps = 0;
  };

  /// The columns of `axes` span the metric: the inverse mass matrix is its product with its transpose. They
  /// may cover only the first coordinates, and then each of the others is an axis of its own, at first of
  /// length 1.
  Nuts(Objective energy, Minimum start, Matrix axes, Random& random)
      : energy_(std::move(energy)),
        here_(std::move(start)),
        axes_(std::move(axes)),
        lengths_(here_.point.size() - axes_.rows, 1),
        random_(random) {}

  const Minimum& here() const { return here_; }
  const Matrix& axes() const { return axes_; }
  void set_axes(Matrix axes) { axes_ = std::move(axes); }
  std::vector<double>& lengths() { return lengths_; }

  Transition move(double step);
  /// Doubles or halves a step until about half of such single steps are accepted.
  double fair_step(double step);

 private:
  /// The momentum is measured along the axes, and so is standard normal.
  struct Phase {
    Minimum place;
    std::vector<double> momentum;
  };

  /// A stretch of a path: the momenta at its ends, their sum along it, and the point chosen from it.
  struct Subtree {
    std::vector<double> first;
    std::vector<double> last;
    std::vector<double> sum;
    Minimum chosen;
    double log_weight = 0;

    /// Goes on with the one that follows its last point. False if the path then turns back.
    bool extend(Subtree& next);
  };

  Phase launch();
  static double total_energy(const Phase& phase);
  void push(Phase& phase, double time) const;
  bool leap(Phase& phase, double step);
  std::optional<Subtree> grow(Phase& edge, double step, int doublings);

  Objective energy_;
  Minimum here_;
  Matrix axes_;
  std::vector<double> lengths_;
  Random& random_;
  /// Of the transition under way.
  double first_energy_ = 0;
  Transition transition_;
};

double draw_normal(Random& random);

}  // namespace epic
