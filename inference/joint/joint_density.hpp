#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "analysis/ensemble/sampling.hpp"
#include "inference/fit/likelihood.hpp"
#include "runtime/adjoint/taped_run.hpp"

namespace epic {

/// What the joint density of a problem needs of its compiled model. Threads can share it.
struct JointModel {
  explicit JointModel(const CompiledProblem& compiled);

  const Problem& problem;
  AdjointModel adjoint;
  /// The arguments of each fitted datum, and then of each prior that rests on other unknowns.
  std::vector<Probe> probes;
  /// For each datum, and then one past the last.
  std::vector<std::size_t> first_probes;
  /// For each estimated value, if its prior does.
  std::vector<std::optional<std::size_t>> prior_probes;
  /// For each unknown, its place in the state or else among the constants.
  std::vector<std::pair<bool, std::size_t>> places;
  /// For the place of each of the path's values, which unknown it is.
  std::unordered_map<std::size_t, std::size_t> unknown_at;
};

/// One datum, draw or prior, as a normal distribution would have it: a residual with its weight, and a spread
/// with its own. Fisher's information is the sum of the outer products of their weighted gradients.
struct DensityTerm {
  /// Terms of one series, or of one element of one assignment, have the same.
  std::size_t group = 0;
  bool is_datum = false;
  double residual = 0;
  double weight = 0;
  /// Of the energy, by the residual.
  double slope = 0;
  double spread = 0;
  double spread_weight = 0;
  /// The derivative of the logarithm of the squared weight, by the spread.
  double sharpening = 0;
};

/// The negative logarithm of the density of the data, of the path, and of any priors, with its gradient by
/// reverse mode. The unknowns are the estimated values and then the path. It serves one thread.
class JointDensity {
 public:
  struct Settings {
    double tolerance = 1e-6;
    /// Later data and draws do not count.
    double until = HUGE_VAL;
    /// See TapedRun::solve.
    bool repeats_steps = false;
    /// Counts are compared by their logarithms, which leads home from much further off.
    bool is_rough = false;
  };

  /// There is a prior for each estimated value, or for none. The tolerance is that of the cells of delays.
  JointDensity(const JointModel& joint, std::vector<TruncatedPrior> priors, double tolerance);

  /// A draw that is NaN takes its median. Nothing if the model cannot be solved, or cannot give the data.
  std::optional<double> energy(std::span<const double> values, const Settings& settings);

  void drop_priors() { priors_.clear(); }

  // These speak of the last call that gave an energy.
  void gradient(std::span<double> by_value);
  /// With `heeds_outliers`, a count far above its mean weighs enough for a step to reach it and not leap past
  /// it.
  std::vector<DensityTerm> terms(bool heeds_outliers = false) const;
  /// Each draw so far, and which unknown it is.
  std::vector<std::pair<std::size_t, const DrawRecord*>> draws() const;

  /// Why the last call gave nothing.
  const Diagnostic& fault() const { return fault_; }
  const JointModel& joint() const { return joint_; }

 private:
  Pair arguments_of(std::size_t datum) const;
  Contribution contribution_at(std::size_t datum, const Pair& arguments) const;
  double of_data();
  double of_draws();
  double of_priors();

  const JointModel& joint_;
  const Problem& problem_;
  std::vector<TruncatedPrior> priors_;
  ValueBinding binding_;
  TapedRun run_;
  Start start_;
  Settings settings_;
  std::vector<double> values_;
  std::vector<double> fixed_parts_;
  double least_sum_;
  /// Of least squares, at its best value.
  double variance_ = 1;
  std::size_t reached_ = 0;
  std::vector<double> probe_weights_;
  std::vector<Arguments> draw_weights_;
  /// What the densities of draws and priors owe to the values themselves.
  std::vector<double> own_slopes_;
  Diagnostic fault_;
};

/// With no allowance for the share that its bounds cut off. The prior is not uniform.
Surprise prior_surprise(const TruncatedPrior& prior, double value);

/// The centre of a distribution and its width, on the scale on which its values have no bounds; and a value's
/// distance from that centre.
struct Standardised {
  double residual;
  double width;
};
Standardised standardised(Distribution distribution, const Arguments& arguments, double value);

}  // namespace epic
