#pragma once

#include <optional>
#include <span>
#include <vector>

#include <mutex>
#include "inference/fit/minimiser.hpp"
#include "inference/fit/predictor.hpp"
#include "runtime/ensemble/variation.hpp"

namespace epic {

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

  /// Compiled when it is first asked for.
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
  std::optional<LocalShape> operator()(std::span<const double> values, std::span<const double> slopes,
                                       double tolerance);

  /// Later calls give no information, and are the quicker for it.
  void drop_curvature() { has_curvature_ = false; }

  /// What the last call's run began with.
  const Start& start() const { return start_; }
  /// Why the last call gave nothing.
  const Diagnostic& fault() const { return fault_; }

 private:
  std::optional<LocalShape> add_up();
  void explain(std::size_t datum);

  const Problem& problem_;
  const System& system_;
  Variation variation_;
  Predictor predictor_;
  Start start_;
  std::vector<double> fixed_parts_;
  /// Of the data under least squares.
  double squares_count_ = 0;
  double least_sum_ = 0;
  bool has_curvature_ = true;
  Diagnostic fault_;
};

/// What is added to a sum of squares, so that an exact fit has a finite likelihood above the solver's noise.
double least_sum_of_squares(const Problem& problem);

}  // namespace epic
