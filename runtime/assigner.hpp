#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "numeric/distribution.hpp"
#include "runtime/draw_scores.hpp"
#include "runtime/event_queue.hpp"
#include "runtime/segment.hpp"

namespace epic {

class StageMoves;

/// Carries out events on one run's state and constants.
class Assigner {
 public:
  /// The model may hold so many sensitivities, which know nothing of fresh draws.
  Assigner(const Model& model, std::span<double> constants, std::size_t sensitivities = 0,
           const std::optional<DrawStream>& draws = {});

  /// Works out all right sides, then assigns them. Throws NumericalFailure.
  void fire(const EventQueue::Firing& firing, double t, State& state);

  /// The constants that an event has assigned, and that therefore no longer follow their definition.
  std::vector<bool> assigned;
  /// Only if there is something to draw, and a stream to draw it from.
  std::optional<DrawScores> scores;
  /// If given, it makes the draws instead.
  std::function<double(const Assignment&, std::size_t element, double t, const Arguments&)> draw;

 private:
  struct Change {
    const Assignment* assignment;
    std::size_t element;
    /// Where its value is among the values, followed by its tangents.
    std::size_t first_value;
  };

  /// What the assignments of one firing share.
  struct Occasion {
    const Event& event;
    double t;
    const State& state;
    Evaluator& evaluate;
    /// Null unless the event assigns a compartment with stages.
    StageMoves* moves;
  };

  const State* as_shown(const State& state);
  void work_out(const EventQueue::Firing& firing, double t, const State& state, StageMoves* moves);
  void add_change(const Assignment& assignment, const Occasion& occasion);
  void add_values(const Assignment& assignment, std::size_t element, const Occasion& occasion);
  const Change* earlier_change(SymbolId target, std::size_t element, std::size_t state_size);
  void set_state(const Change& change, State& state) const;
  void set_tangents(const Change& change, State& state) const;
  void update_derived_constants(double t);

  const Model& model_;
  std::span<double> constants_;
  std::size_t copies_;
  /// Both are found when they are first needed.
  std::optional<StateRanges> compartments_;
  std::optional<std::vector<SymbolId>> derived_constants_;

  // These belong to one firing, and are kept so that the next need not allocate.
  State shown_;
  std::vector<Change> changes_;
  std::vector<double> values_;
  /// For each place in the state and then in the constants, which change was the last to be for it.
  std::vector<std::size_t> change_at_;
};

}  // namespace epic
