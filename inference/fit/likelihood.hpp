#pragma once

#include <optional>
#include <span>
#include <vector>

#include <mutex>
#include "inference/fit/predictor.hpp"
#include "inference/fit/slope_predictor.hpp"
#include "numeric/minimiser.hpp"
#include "runtime/binding.hpp"

namespace epic {

inline constexpr std::size_t max_unknowns = 20'000;

/// A draw of a random assignment within the fitted data.
struct PathUnknown {
  Varied varied;
  double t = 0;
  /// A value to start from, or NaN.
  double given = NAN;
};

/// A model, what is unknown in it, and the data that it is held against.
struct Problem {
  /// With its observations, and with plain numbers for the estimated values.
  Model model;
  std::vector<Varied> estimated;
  std::vector<Observable> observables;
  /// Row by row.
  std::vector<Datum> data;
  /// The data after these are held out.
  std::size_t fitted_count = 0;
  RunOptions run;
  /// In the order of time.
  std::vector<PathUnknown> path{};
  /// For a stochastic method, whose likelihood comes from a particle filter, if their number is not left
  /// open.
  std::optional<std::size_t> particles{};
  /// If given, the model only declares the unknowns and the observations, and these stand in for running it.
  std::function<std::unique_ptr<Predictions>(bool has_slopes)> new_predictions{};

  /// The same problem for the equations, if it is for a stochastic method.
  Problem skeleton() const;
  /// The estimated values, and then the path.
  std::vector<Varied> unknowns() const;

  std::span<const Datum> fitted() const { return std::span(data).first(fitted_count); }
  Family family_of(const Datum& datum) const {
    return model.observations[observables[datum.series].observation].family;
  }
};

/// A problem's model as machine code, with its sensitivities and without.
struct CompiledProblem {
  /// Any further outputs are its group 1.
  explicit CompiledProblem(const Problem& source, const std::vector<Output>& further = {});

  const Problem& problem;
  CompiledModel plain;

  /// Compiled when it is first asked for. For a model with delays it is the plain one; see SlopePredictor.
  const CompiledModel& differentiated() const;

 private:
  mutable std::once_flag is_differentiated_;
  mutable std::optional<CompiledModel> differentiated_;
};

/// The negative log-likelihood of the fitted data. Least squares counts as normal errors with one common
/// variance, at its best value. It serves one thread.
class Likelihood {
 public:
  explicit Likelihood(const CompiledProblem& compiled);

  /// With the gradient and Fisher's information by coordinates in which each value has the given slope.
  /// Nothing if the model cannot be solved, or cannot give the data.
  std::optional<QuadraticModel> operator()(std::span<const double> values, std::span<const double> slopes,
                                           double tolerance);

  /// Later calls give no information, and are the quicker for it.
  void drop_curvature() { has_curvature_ = false; }

  /// What the last call's run began with.
  const Start& start() const { return predictions_->start(); }
  /// Why the last call gave nothing.
  const Diagnostic& fault() const { return fault_; }

 private:
  std::optional<QuadraticModel> add_up();

  const Problem& problem_;
  std::unique_ptr<Predictions> predictions_;
  std::vector<double> fixed_parts_;
  /// Of the data under least squares.
  double squares_count_ = 0;
  double least_sum_ = 0;
  bool has_curvature_ = true;
  Diagnostic fault_;
};

/// Says that the model, which has these arguments there, cannot give a datum.
Diagnostic impossible_datum(const Problem& problem, std::size_t datum, const Pair& arguments);

/// What is added to a sum of squares, so that an exact fit has a finite likelihood above the solver's noise.
double least_sum_of_squares(const Problem& problem);

}  // namespace epic
