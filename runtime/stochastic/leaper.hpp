#pragma once

#include "runtime/stochastic/exact_stepper.hpp"

namespace epic {

/// Tau-leaping by Anderson and Mattingly's weak trapezoidal method, which is of second order even for small
/// counts. A reaction fires no more often than the counts allow, and exact jumps take over where leaps would
/// be short.
class Leaper {
 public:
  Leaper(const JumpModel& model, const RunOptions& options, Path& path, ExactStepper& exact, Random& random);

  /// Goes on to the stop or to a crossing. Throws NumericalFailure.
  void advance(double stop, Modes& modes);

 private:
  /// What one firing of a channel adds to a state, or takes from it.
  struct Move {
    std::uint32_t channel;
    std::uint32_t offset;
    double size;
  };

  /// One for each channel. False if one is negative or not finite.
  bool read_rates(double t, std::vector<double>& rates);
  /// The longest leap that changes no count by more than the tolerance.
  double survey();
  [[noreturn]] void refuse_count(std::size_t offset) const;
  bool nears_threshold(double length);
  bool look_ahead(double length);
  std::optional<double> plan(double longest, double stop);
  void draw_firings();
  void carry_out(double end);
  void leap(double end);

  const JumpModel& model_;
  const Network& network_;
  const RunOptions& options_;
  Path& path_;
  ExactStepper& exact_;
  Random& random_;
  /// For each compartment, the most that one firing changes it by; 0 for other states.
  std::vector<double> strides_;
  std::vector<Move> additions_;
  std::vector<Move> removals_;
  /// A leap that holds fewer costs more than making them singly.
  double min_jumps_;
  /// For each of the network's places.
  std::vector<double> results_;
  // For each channel.
  std::vector<double> rates_;
  std::vector<double> later_rates_;
  std::vector<double> means_;
  std::vector<double> firings_;
  /// Those that the state shows so far.
  std::vector<double> made_;
  std::vector<std::uint64_t> keys_;
  State gains_;
  State losses_;
  State saved_;
  double total_ = 0;
  double planned_ = 0;
  /// The length that the last look ahead allowed, and how many more leaps may rely on that.
  double trusted_length_ = 0;
  int trusted_leaps_ = 0;
};

}  // namespace epic
