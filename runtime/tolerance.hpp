#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compiler/model/model.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// The error that each state may have in one step.
///
/// An epidemic grows from its smallest values, so an error that is small beside the population can still move
/// the next peak by years. Each state is therefore held to the relative tolerance alone once it has become
/// noticeable. Only a state that is still rising from zero has an absolute floor, which scales with the
/// model's smallest seed, so that counts and fractions give the same curve.
class Tolerance {
 public:
  /// Below this a double soon loses digits.
  static constexpr double smallest_followed = 1e-290;

  Tolerance(const Model& model, std::span<const double> initial_state, const RunOptions& options);

  double relative() const { return relative_; }
  const std::vector<double>& absolute() const { return absolute_; }
  bool is_automatic() const { return automatic_; }
  /// The largest size that the state has had.
  double peak(std::size_t state) const { return peaks_[state]; }
  /// The largest initial value, or 1 if all are zero.
  double scale() const { return scale_; }

  /// Takes note of an accepted state.
  void observe(std::span<const double> state);
  /// Raises the floor of a tiny state that no step can follow, as when an inflow sets in; false if that
  /// cannot help.
  bool relax(std::size_t state, double value);

 private:
  enum class Kind : std::uint8_t { Amount, Variable, Oscillating, Tally };

  double relative_;
  bool automatic_;
  double scale_ = 0;
  double seed_ = 0;
  /// A state larger than this has become noticeable.
  double threshold_ = 0;
  std::vector<double> absolute_;
  std::vector<double> peaks_;
  std::vector<Kind> kinds_;
  /// The states that are not amounts, with the last non-zero value of each.
  std::vector<std::pair<std::size_t, double>> others_;
};

}  // namespace epic
