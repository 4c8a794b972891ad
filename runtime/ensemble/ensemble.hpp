#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "runtime/binding.hpp"
#include "runtime/ensemble/lane_model.hpp"
#include "runtime/stepping/step_model.hpp"

namespace epic {

/// What a stretch of an ensemble's members came to.
struct Outcomes {
  struct Message {
    std::uint64_t member;
    /// An error means that the member failed.
    Diagnostic diagnostic;
  };

  /// The measures of one member after another, or all the rows of each; NaN for one that failed.
  std::vector<double> values;
  /// In the order of the members.
  std::vector<Message> messages;
};

/// Measures a stretch of members, given the varied values of one after another. It serves one thread.
using EnsembleWorker =
    std::function<Outcomes(std::uint64_t first, std::size_t count, std::span<const double> values)>;

struct EnsembleOptions {
  RunOptions run;
  RowTimes rows;
  /// With a member's number, it decides the course of a stochastic run.
  std::uint64_t seed = 0;
  /// If the options have draws, members that are so many apart get the same ones.
  std::uint64_t draw_period = UINT64_MAX;
};

/// One model, compiled once, to be measured for many parameter sets or random runs. What a member comes to
/// does not depend on the others.
class Ensemble {
 public:
  /// Varied values must be plain numbers in the model, and must not change its shape. Throws
  /// NumericalFailure.
  Ensemble(Model model, std::vector<Varied> varied, const RunOptions& options, DerivedValues derive,
           bool allows_lanes = true);

  /// Those of the columns, for a model without measures: its members then give their rows.
  std::vector<std::string> measure_names() const;
  bool uses_lanes() const { return uses_lanes_; }

  ValueBinding new_binding() const { return {model_, compiled().model(), varied_, derive_}; }
  /// It must not outlive the ensemble. The method must be the one that the ensemble was made for.
  EnsembleWorker new_worker(const EnsembleOptions& options) const;

 private:
  class Worker;

  const CompiledModel& compiled() const {
    if (steps_) return steps_->compiled();
    return jumps_ ? jumps_->compiled() : *equations_;
  }

  Model model_;
  std::vector<Varied> varied_;
  DerivedValues derive_;
  std::optional<CompiledModel> equations_;
  std::optional<JumpModel> jumps_;
  std::optional<StepModel> steps_;
  std::optional<LaneModel> lanes_;
  bool uses_lanes_ = false;
};

}  // namespace epic
