#pragma once

#include <span>
#include <vector>

#include "runtime/adjoint/jump_tape.hpp"
#include "runtime/adjoint/tally_line.hpp"
#include "runtime/rates.hpp"

namespace epic {

/// A value that is read from a run.
struct Probe {
  /// An incidence is counted from `since`.
  double since = 0;
  double t = 0;
  Expr value;
  std::vector<BinderId> binders{};
  std::size_t element = 0;
  /// The places and the values of constants that hold for this reading alone.
  std::vector<std::pair<std::size_t, double>> settings{};
  /// It is read from the values that the run begins with, before any event.
  bool is_initial = false;
};

/// Runs that are recorded, so that one pass back gives the gradient of any weighted sum of their probes, by
/// all the unknowns at once. It is the exact derivative of the steps that were taken. The method is explicit.
/// It serves one thread.
class TapedRun {
 public:
  /// The tolerance is the one that the cells of delays are to suit.
  TapedRun(const AdjointModel& adjoint, std::vector<Probe> probes, double tolerance);
  TapedRun(const TapedRun&) = delete;
  TapedRun& operator=(const TapedRun&) = delete;

  /// Goes to the options' end, or to the last probe if that is sooner. With `repeats_steps`, it takes those
  /// of the last run without it, so that small changes of the values give smooth results. Throws
  /// NumericalFailure.
  void solve(const Start& start, RunOptions options, bool repeats_steps = false);

  /// NaN for a probe that the run has not reached.
  std::span<const double> values() const { return values_; }
  const std::vector<DrawRecord>& draws() const { return jumps_.draws(); }

  /// Takes a weight for each probe, and for each argument of each draw or else for none. Gives the
  /// derivatives by the constants and the state that the run began with, and through them by those that they
  /// are defined by. Valid until the next call.
  const Adjoints& pull_back(std::span<const double> probe_weights, std::span<const Arguments> draw_weights);

 private:
  using Terms = dormand_prince::Terms;

  struct Step : StepSpan {
    /// How many jumps and marks came before it.
    std::size_t jumps = 0;
    std::size_t marks = 0;
  };

  /// The probes that share a time and an interval.
  struct Window {
    std::size_t from;
    std::size_t to;
    std::vector<std::size_t> probes{};
  };

  void take_step(Schedule& schedule, Rates& rates, const RunOptions& options, bool repeats_steps);
  double stable_step();
  double attempt(Rates& rates, double length, const RunOptions& options);
  void accept(const StepSpan& span, bool is_last);
  void state_within(const StepSpan& span, double t, State& state) const;
  void read_mark(std::size_t mark, const StepSpan& span);
  template <class Work>
  void for_each_probe(const Window& window, const Work& work);

  void pull_probes(std::span<const double> weights);
  void pull_step(std::size_t step);
  void pull_definitions(std::span<const double> weights);

  const AdjointModel& adjoint_;
  const Model& model_;
  std::size_t size_;
  std::vector<Probe> probes_;
  std::vector<double> marks_;
  std::vector<Window> windows_;
  std::vector<double> constants_;
  Pullback pull_;
  JumpTape jumps_;
  std::vector<TallyLine> tallies_;
  /// For each state: whether it cannot be negative, and its largest size so far.
  std::vector<std::uint8_t> is_amount_;
  State peaks_;
  double seed_ = 1;

  double t_ = 0;
  double planned_ = 0;
  /// The direction of the fastest rate, and how much it grew in the last round.
  State fastest_;
  double last_growth_ = 0;
  State start_;
  State state_;
  State sampled_;
  /// Of the stages of the present step.
  std::vector<double> rates_;
  std::vector<Terms> terms_;
  std::vector<Step> steps_;
  /// The states of each step's stages, and then spare room.
  std::vector<double> stages_;
  std::vector<double> step_ends_;
  std::size_t marks_done_ = 0;
  std::size_t windows_done_ = 0;
  /// The state at each mark, and how many jumps came before it.
  std::vector<double> marked_;
  std::vector<std::size_t> marked_jumps_;
  std::vector<double> values_;

  /// The adjoint kernel's result, which begins with the constants' adjoints.
  std::vector<double> result_;
  std::vector<double> scratch_;
  State state_adjoints_;
  std::vector<double> mark_adjoints_;
  /// What the probes add to the constants that change, for each mark.
  std::vector<double> changing_adjoints_;
  Adjoints sums_;
};

}  // namespace epic
