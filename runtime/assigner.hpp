#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime/agenda.hpp"

namespace epic {

/// Carries out events on one run's state and constants.
class Assigner {
 public:
  Assigner(const Model& model, std::span<double> constants) : model_(model), constants_(constants) {}

  /// Works out all right sides, then assigns them. Throws NumericalFailure.
  void fire(const Agenda::Firing& firing, double t, State& state);

 private:
  struct Change {
    const Assignment* assignment;
    std::size_t element;
    double value;
  };

  std::vector<Change> work_out(const Agenda::Firing& firing, double t, const State& state) const;
  void set_state(const Change& change, State& state) const;
  void update_derived_constants(double t);

  const Model& model_;
  std::span<double> constants_;
  /// The constants that an event has assigned, and that therefore no longer follow their definition.
  std::vector<bool> assigned_;
};

}  // namespace epic
