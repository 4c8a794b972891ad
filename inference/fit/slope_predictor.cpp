#include "inference/fit/slope_predictor.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/lower/sensitivity.hpp"

namespace epic {

SlopePredictor::SlopePredictor(const Model& declared, const CompiledModel& plain, const CompiledModel& code,
                               const std::vector<Varied>& varied, const std::vector<Observable>& observables,
                               std::span<const Datum> data)
    : system_(code.system()),
      binding_(declared, plain.model(), varied),
      predictor_(code, observables, data),
      data_count_(data.size()),
      copies_(1 + varied.size()) {}

RunReport SlopePredictor::run(RunOptions options, std::span<const double> values,
                              std::span<const double> slopes) {
  start_ = binding_.bind(values);
  differences_.clear();
  if (!system_.sensitivities.empty()) seed_sensitivities(system_, slopes, start_.constants, start_.state);
  if (prepare) prepare(start_);
  if (system_.recorded.empty() || slopes.empty()) return predictor_.run(options, start_);

  options.relative_tolerance = std::min(options.relative_tolerance, 1e-7);
  RunReport report = predictor_.run(options, start_);
  differences_.resize(data_count_ * copies_);
  for (std::size_t i = 0; i < data_count_; ++i) differences_[i * copies_] = predictor_[i][0];
  for (std::size_t k = 0; k < values.size(); ++k) {
    add_difference(options, {values.begin(), values.end()}, k, slopes[k]);
  }
  return report;
}

// From both sides, or from one where the other is out of bounds.
void SlopePredictor::add_difference(const RunOptions& options, std::vector<double> values, std::size_t k,
                                    double slope) {
  const double nudge = 0.1 * std::cbrt(options.relative_tolerance);
  const double centre = values[k];
  double sides = 0;
  for (const double step : {nudge, -nudge}) {
    values[k] = centre + step * slope;
    try {
      predictor_.run(options, binding_.bind(values));
    } catch (const NumericalFailure&) {
      if (step < 0 && sides == 0) throw;
      continue;
    }
    ++sides;
    for (std::size_t i = 0; i < data_count_; ++i) {
      Pair& change = differences_[i * copies_ + 1 + k];
      for (std::size_t j = 0; j < change.size(); ++j) {
        change[j] += ((predictor_[i][0][j] - differences_[i * copies_][j]) / step - change[j]) / sides;
      }
    }
  }
}

}  // namespace epic
