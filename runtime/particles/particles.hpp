#pragma once

#include <memory>

#include "runtime/stepping/step_model.hpp"

namespace epic {

/// Many stochastic runs of one model that are all at the same time. It serves one thread. A particle that
/// goes wrong is marked, and methods throw NumericalFailure only for a fault that all share.
///
/// Its arrays have a row for each tally, output or value, with an entry for each particle.
class Particles {
 public:
  /// Places among the constants, and their values for one reading.
  using Settings = std::span<const std::pair<std::size_t, double>>;

  virtual ~Particles() = default;

  /// Each start need be valid only until the next is asked for. Without one, that particle has failed.
  virtual void begin(std::size_t count, std::uint64_t seed,
                     const std::function<const Start*(std::size_t particle)>& start_of) = 0;
  /// The events at that time happen.
  virtual void advance(double t) = 0;

  /// Gives what the model's incidences have gained since the last call.
  virtual void take_incidence(std::span<double> gains) = 0;
  /// Gives the outputs, if the incidences are these.
  virtual void read(std::span<const double> incidence, Settings settings, std::span<double> outputs) = 0;
  /// Those of one particle. Valid until the next call.
  virtual std::span<const double> read_one(std::size_t particle, std::span<const double> incidence,
                                           Settings settings, const Annotation& annotate) = 0;

  /// Changes some of the values that the model was compiled to let drift: those at these positions.
  virtual void set_values(std::span<const std::size_t> positions, std::span<const double> values) = 0;
  /// Each particle becomes a copy of its parent, but keeps its own random stream.
  virtual void resample(std::span<const std::size_t> parents) = 0;

  /// Null unless it has failed.
  virtual const NumericalFailure* failure(std::size_t particle) const = 0;
};

/// A model compiled for particles, by any stochastic method.
class ParticleModel {
 public:
  /// The drifting values may differ among particles. No delay, R0() or Rt() may rest on them.
  ParticleModel(const Model& declared, std::vector<Output> outputs, RunOptions options,
                std::vector<Varied> drifting);

  const CompiledModel& compiled() const { return steps_ ? steps_->compiled() : jumps_->compiled(); }
  /// Where the elements of the incidences are in the state.
  const std::vector<std::size_t>& tallies() const { return tallies_; }

  /// They must not outlive the model.
  std::unique_ptr<Particles> new_particles() const;

 private:
  RunOptions options_;
  std::vector<Varied> drifting_;
  std::optional<StepModel> steps_;
  std::optional<JumpModel> jumps_;
  std::vector<std::size_t> tallies_;
};

}  // namespace epic
