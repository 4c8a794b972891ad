#pragma once

#include <deque>
#include <vector>

#include "runtime/delay_kernel.hpp"

namespace epic {

/// The events of one tally on their way to being reported. It is a value, and each call takes the same
/// kernel.
///
/// A cell's share of the reports is the sum of its moments times their weights. That is exact if either the
/// flux or the delay is smooth over the cell. Where neither is, the cell's parts are weighted one by one.
class ReportQueue {
 public:
  /// A number of reports, and its derivatives by the delay's arguments.
  using Reports = std::array<double, 3>;

  /// Takes in the events of a stretch over which the flux is smooth. Stretches come in order.
  void add(const Stretch& events, const DelayKernel& kernel);
  /// The reports from the last reading to this time, by which all earlier events must have been added.
  Reports read(double t, DelayKernel& kernel, bool wants_slopes);
  /// Of all events so far, without regard to sign.
  double turnover() const { return turnover_; }

 private:
  struct Parts {
    std::vector<Stretch> stretches;
    /// The times and sizes of those without length, of which a stochastic run has very many.
    std::vector<std::pair<double, double>> jumps;
  };

  void pass_to(double t, const DelayKernel& kernel);
  void gather(double end);
  static Reports by_parts(const Parts& parts, double t, bool is_young, DelayKernel& kernel);

  /// The unfinished cell, with as many of its parts as have been gathered.
  Stretch open_;
  std::size_t gathered_stretches_ = 0;
  std::size_t gathered_jumps_ = 0;
  double finished_ = 0;
  /// The moments of the cells, with the unfinished one last.
  std::vector<Terms> cells_{Terms{}};
  /// By age, for the latest few.
  std::deque<Parts> parts_{Parts{}};
  /// The weighted sum at the last reading, and the events in cells that have turned old since.
  Reports balance_{};
  double aged_ = 0;
  double turnover_ = 0;
};

}  // namespace epic
