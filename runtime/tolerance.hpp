#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <vector>

#include "compiler/lower/system.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// The error that each state may have in one step.
///
/// An epidemic grows from its smallest values, so an error that is small beside the population can still move
/// the next peak by years. A state is therefore held to the relative tolerance alone for as long as anything
/// could grow back from it. Every absolute floor scales with the model, so that counts and fractions give the
/// same curve.
class Tolerance {
 public:
  /// Below this a double soon loses digits.
  static constexpr double smallest_followed = 1e-290;

  static constexpr double lowest_floor = 1e-305;
  /// How far below its largest value a state that nothing feeds is followed.
  static constexpr double unfed_depth = 1e-50;

  struct Sizes {
    /// The smallest and the largest of the values that are not zero, or 1 if all are.
    double seed;
    double scale;
  };

  static Sizes sizes_of(std::span<const double> start);
  /// The absolute tolerance of a state that is rising from zero.
  static double rising_floor(double relative, double seed, std::size_t states);
  /// Whether growth at this relative pace leaves no digit of a state known at time t.
  static bool is_too_fast(double pace, double t, double relative) {
    return pace * t * std::min(100 * relative, 1e-4) > 1;
  }

  Tolerance(const System& system, std::span<const double> start, const RunOptions& options);

  double relative() const { return relative_; }
  const std::vector<double>& absolute() const { return absolute_; }
  /// The largest size that the state has had.
  double peak(std::size_t state) const { return peaks_[state]; }
  /// The largest initial value, or 1 if all are zero.
  double scale() const { return sizes_.scale; }
  const std::map<SymbolId, std::set<SymbolId>>& sources() const { return sources_; }

  /// Takes note of a state that a step has reached or, with `jumped`, that something else has set.
  void observe(std::span<const double> state, bool jumped);
  /// Raises the floor of a tiny state that no step can follow, as when an inflow sets in; false if that
  /// cannot help.
  bool relax(std::size_t state, double value);

 private:
  enum class Kind : std::uint8_t { Variable, Oscillating, Tally };

  /// A state that is not an amount.
  struct Other {
    std::size_t state;
    Kind kind;
    double last_sign = 0;
  };

  void set_falling_floors(std::span<const double> state);
  void follow_with_sensitivities(std::span<const double> state);

  const Model& model_;
  /// Without the sensitivities.
  std::size_t own_size_;
  std::span<const SymbolId> own_states_;
  std::map<SymbolId, std::set<SymbolId>> sources_;
  double relative_;
  bool automatic_;
  Sizes sizes_;
  double first_rising_floor_;
  /// For a state that is still rising from zero; 0 once it is well above this.
  std::vector<double> rising_floors_;
  /// How far a state is followed on its way down.
  std::vector<double> falling_floors_;
  std::vector<double> absolute_;
  std::vector<double> peaks_;
  std::vector<Other> others_;
  std::size_t steps_ = 0;
};

}  // namespace epic
