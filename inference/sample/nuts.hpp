#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "inference/fit/minimiser.hpp"
#include "runtime/random.hpp"

namespace epic {

/// Hoffman and Gelman's No-U-Turn sampler, in Betancourt's multinomial form. The objective is the negative
/// logarithm of the density, and needs no curvature.
class Nuts {
 public:
  /// A path is doubled at most so often.
  static constexpr int most_doublings = 10;

  struct Transition {
    enum class End : std::uint8_t { Turned, TooLong, Diverged, Failed };

    End end = End::Turned;
    /// The mean over the path.
    double acceptance = 0;
    std::size_t steps = 0;
  };

  /// The columns of `axes` span the metric: the inverse mass matrix is its product with its transpose.
  Nuts(Objective energy, Minimum start, Matrix axes, Random& random)
      : energy_(std::move(energy)), here_(std::move(start)), axes_(std::move(axes)), random_(random) {}

  const Minimum& here() const { return here_; }
  const Matrix& axes() const { return axes_; }
  void set_axes(Matrix axes) { axes_ = std::move(axes); }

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
  struct Stretch {
    std::vector<double> first;
    std::vector<double> last;
    std::vector<double> sum;
    Minimum chosen;
    double log_weight = 0;

    /// Goes on with the one that follows its last point. False if the path then turns back.
    bool extend(Stretch& next);
  };

  Phase launch();
  static double total_energy(const Phase& phase);
  void push(Phase& phase, double time) const;
  bool leap(Phase& phase, double step);
  std::optional<Stretch> grow(Phase& edge, double step, int doublings);

  Objective energy_;
  Minimum here_;
  Matrix axes_;
  Random& random_;
  /// Of the transition under way.
  double first_energy_ = 0;
  Transition transition_;
};

double draw_normal(Random& random);

}  // namespace epic
