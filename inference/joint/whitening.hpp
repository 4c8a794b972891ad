#pragma once

#include "inference/joint/bending.hpp"

namespace epic {

/// Coordinates in which a posterior with many unknowns is nearly a standard normal, whatever its
/// hyperparameters.
///
/// The first are the hyperparameters: the estimated values that set a spread, such as the size of a walk's
/// steps, or that are the coefficient of one draw in the next, as in an autoregression. Given those, the
/// other unknowns are nearly normal, with a precision that is the data's plus the draws'. Along each axis
/// that the two share, the remaining coordinates count standard deviations from that normal's mean. So an
/// axis is centred where the data are strong and non-centred where they are weak, and neither has a funnel.
/// The map is exact, and only its efficiency rests on the approximation.
class Whitening {
 public:
  /// The linearisation is by all coordinates, at the point that has this gradient. The coordinates must
  /// outlive it.
  Whitening(JointEnergy& energy, std::vector<double> point, std::span<const double> gradient,
            const Linearisation& linear, bool bends);

  /// The unknowns that the first coordinates stand for. They are 0 at the point.
  const std::vector<std::size_t>& hyperparameters() const { return hyperparameters_; }
  std::size_t size() const { return centre_.size(); }
  /// One walk shares its axes with the data whatever its spread. Several, or a coefficient, do so only at the
  /// point.
  bool keeps_axes() const { return keeps_axes_; }

  std::vector<double> point_at(std::span<const double> whitened) const;
  /// The coordinates of the point that it was made at.
  std::vector<double> origin() const;
  /// With the Jacobian.
  std::optional<double> value(JointEnergy& energy, std::span<const double> whitened) const;
  std::optional<QuadraticModel> operator()(JointEnergy& energy, std::span<const double> whitened) const;

 private:
  /// Terms whose precision changes alike. It is quadratic in the coefficients, so there is a group for each
  /// product of their changes too.
  struct Group {
    /// The derivative of its logarithm by each hyperparameter's level.
    std::vector<double> powers;
    /// The hyperparameters whose changes multiply it: none, one or two.
    std::vector<std::size_t> coefficients{};
    /// For each axis: its share of the precision, and of the energy's slope.
    std::vector<double> precisions{};
    std::vector<double> slopes{};
  };

  /// The normal distribution along each axis, given the hyperparameters.
  struct Conditional {
    /// For each group, without its coefficients.
    std::vector<double> factors;
    std::vector<double> precisions;
    std::vector<double> means;
    /// Of each hyperparameter's level by its coordinate.
    std::vector<double> level_slopes;
    /// Of each hyperparameter's value from the centre, with its slope.
    std::vector<Pair> changes{};
    double log_volume = 0;
    /// Of the other unknowns from the centre, before they are bent.
    std::vector<double> moves{};
  };

  /// The logarithm of a positive value, since precisions are powers of those; else its coordinate. With its
  /// slope.
  Pair level_at(std::size_t which, double coordinate) const;
  std::vector<std::size_t> group_terms(const Linearisation& linear);
  /// The rows are the terms' weighted derivatives along the axes.
  void add_coefficients(JointEnergy& energy, const Linearisation& linear, const Matrix& rows,
                        std::span<const std::size_t> group_of, std::span<const std::size_t> coefficients);
  Conditional conditional_at(std::span<const double> whitened) const;
  /// It adds the moves, and the bending's share of the volume.
  std::vector<double> point_at(std::span<const double> whitened, Conditional& given) const;

  const std::vector<UnboundedPrior>* coordinates_;
  std::vector<double> centre_;
  std::vector<std::size_t> hyperparameters_;
  std::vector<std::size_t> others_;
  std::vector<double> levels_;
  /// The first is of the terms that do not change.
  std::vector<Group> groups_;
  Matrix axes_{0, 0};
  bool keeps_axes_ = true;
  Bending bending_;
  /// How far along each axis the mean moves with each hyperparameter, other than through precisions.
  Matrix shifts_{0, 0};
};

}  // namespace epic
