#pragma once

#include "runtime/stochastic/exact_stepper.hpp"

namespace epic {

/// Tau-leaping, with the rates of each leap's estimated midpoint. A reaction fires no more often than the
/// counts allow, and exact jumps take over where leaps would be short.
class Leaper {
 public:
  Leaper(const JumpModel& model, const RunOptions& options, Path& path, ExactStepper& exact, Random& random);

  /// Goes on to the stop or to a crossing. Throws NumericalFailure.
  void advance(double stop, Modes& modes);

 private:
  struct Share {
    double rate = 0;
    double middle_rate = 0;

    double firings = 0;
    /// Those that the state shows so far.
    double made = 0;
  };

  /// False if a rate is negative or not finite.
  bool read_rates(double t, double Share::* into);
  /// The longest leap that changes no count by more than the tolerance.
  double survey();
  bool nears_threshold(double length);
  bool look_ahead(double length);
  void draw_firings(double length);
  void carry_out(double end);
  std::optional<double> plan(double longest, double stop);

  const JumpModel& model_;
  const Network& network_;
  const RunOptions& options_;
  Path& path_;
  ExactStepper& exact_;
  Random& random_;
  /// For each compartment, the most that one firing changes it by; 0 for other states.
  std::vector<double> strides_;
  /// A leap that holds fewer costs more than making them singly.
  double min_jumps_;
  std::vector<Share> shares_;
  std::vector<double> rates_;
  State gains_;
  State losses_;
  State saved_;
  double total_ = 0;

  double planned_ = 0;
};

}  // namespace epic
