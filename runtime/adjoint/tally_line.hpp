#pragma once

#include <span>
#include <vector>

#include "runtime/adjoint/dormand_prince.hpp"
#include "runtime/adjoint/pullback.hpp"
#include "runtime/delay_weights.hpp"

namespace epic {

/// One step of a run, which may be cut short.
struct StepSpan {
  double begin = 0;
  double length = 0;
  double end = 0;

  dormand_prince::Terms shapes_at(double t) const {
    return dormand_prince::shapes_at(length > 0 && t > begin ? (t - begin) / length : 0);
  }
};

/// The history of one array of incidence tallies in a run, from which it gives the count between any two
/// marks, after any reporting delay. It then takes those counts' adjoints back to the steps.
class TallyLine {
 public:
  /// The marks rise, and must outlive it.
  TallyLine(const Model& model, const Symbol& tally, std::span<const double> marks, double tolerance);

  const Symbol& tally() const { return tally_; }

  /// Throws NumericalFailure for a delay that cannot be.
  void begin(Evaluator& evaluate);
  /// Counts up to a time in the step. There are terms for the whole state, and each step starts tallies from
  /// 0.
  void count_to(double t, const StepSpan& step, std::span<const dormand_prince::Terms> terms);
  void leave_step();
  /// Due for each mark in turn, once it is counted up to.
  void note_mark(std::size_t mark);
  double between(std::size_t from, std::size_t to, std::size_t element) const;

  void clear_adjoints();
  void pull_between(std::size_t from, std::size_t to, std::size_t element, double weight);
  /// Once all counts have been pulled. It also adds to the adjoints of the delay's arguments.
  void pull_marks(Pullback& pull, Evaluator& evaluate, Adjoints& sums);
  /// For each step from the last to the first, with the marks that it holds: adds the adjoints of its terms
  /// and of its first state.
  void pull_step(const StepSpan& step, std::size_t first_mark, std::size_t end_mark,
                 std::span<dormand_prince::Terms> terms, std::span<double> state);

 private:
  /// The strata share one, unless the arguments differ among them.
  struct Wait {
    DelayArguments arguments;
    DelayWeights weights;
    /// With each argument in turn a little larger.
    std::vector<DelayWeights> moved;
  };

  Wait& wait_of(std::size_t element) { return waits_[waits_.size() > 1 ? element : 0]; }
  std::span<const double> weights_at(DelayWeights& weights, const DelayArguments& arguments,
                                     std::size_t mark) const;
  double reported_share(std::span<const double> weights, std::size_t mark, std::size_t element) const;

  const Symbol& tally_;
  std::span<const double> marks_;
  /// When each cell ends, and how many have by each mark. Without a delay, the marks end the cells.
  std::vector<double> ends_;
  std::vector<std::size_t> whole_;
  std::vector<Wait> waits_;
  double negligible_;
  std::size_t cells_done_ = 0;
  std::size_t marks_done_ = 0;

  /// For each element: its value within the present step, and its gain in the present cell.
  std::vector<double> read_;
  std::vector<double> open_;
  // These have a row for each element.
  std::vector<double> gains_;
  /// At each mark: the gain since the last whole cell, and that less the events whose reports are pending.
  std::vector<double> parts_;
  std::vector<double> rests_;
  /// Of the gains and the rests. pull_marks turns them into those of the running total at each end and mark.
  std::vector<double> cell_adjoints_;
  std::vector<double> mark_adjoints_;
  std::size_t cells_to_pull_ = 0;
};

}  // namespace epic
