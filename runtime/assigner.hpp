#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime/agenda.hpp"

namespace epic {

/// Carries out events on one run's state and constants.
class Assigner {
 public:
  /// The model may hold so many sensitivities.
  Assigner(const Model& model, std::span<double> constants, std::size_t sensitivities = 0)
      : model_(model), constants_(constants), copies_(1 + sensitivities) {}

  /// Works out all right sides, then assigns them. Throws NumericalFailure.
  void fire(const Agenda::Firing& firing, double t, State& state);

 private:
  struct Change {
    const Assignment* assignment;
    std::size_t element;
    double value;
    std::vector<double> tangents{};
  };

  std::vector<Change> work_out(const Agenda::Firing& firing, double t, const State& state) const;
  void set_state(const Change& change, State& state) const;
  void set_tangents(const Change& change, State& state) const;
  void update_derived_constants(double t);

  const Model& model_;
  std::span<double> constants_;
  std::size_t copies_;
  /// The constants that an event has assigned, and that therefore no longer follow their definition.
  std::vector<bool> assigned_;
};

}  // namespace epic
