#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "runtime/extremum.hpp"
#include "runtime/observers/output_reader.hpp"

namespace epic {

/// The shares of a piece of a run at which it is sampled. The pairs at either end show which way a value is
/// heading there.
inline constexpr std::array sample_nodes{0.0, 1e-6, 0.25, 0.5, 0.75, 1 - 1e-6, 1.0};

/// A stretch of a run over which the state is smooth.
struct Course {
  double begin;
  double end;
  /// What it gives is valid until the next call.
  std::function<const State&(double)> state_at;
  std::span<const double> constants;
  /// The error of the states, as a share of their size.
  double drift = 0;
};

/// Finds the poles of a group of outputs, and the peaks that are nearly poles, both of which can be far too
/// narrow for samples to show. It follows the singular factors, and looks closely where one comes near zero.
class PoleFinder {
 public:
  struct Spike {
    std::size_t output;
    /// Infinite at a pole.
    Extremum top;
  };

  PoleFinder(const CompiledModel& compiled, std::size_t group);

  bool has_factors() const { return !factors_.empty(); }

  /// Whether a factor has opposite signs at the two ends, whose states are given.
  bool changes_sign(const Course& course, const State& first, const State& last);

  /// Those in a piece of the course, by output and then by time. Valid until the next call.
  std::span<const Spike> search(const Course& course, double from, double to);

  /// The same in two parts, for a caller that visits each of the sample nodes anyway.
  void sample(std::size_t node, double t, const State& state, const Course& course);
  std::span<const Spike> search_sampled(const Course& course, double from, double to);

 private:
  /// Where a factor is nearest to zero.
  struct Dip {
    std::size_t factor;
    double t;
    /// Its size there, as a share of its largest in the piece; 0 where it changes sign.
    double depth;
  };

  /// The outputs at distances from a dip that halve, on one side of it.
  struct Approach {
    std::vector<double> times;
    std::vector<std::vector<double>> outputs;
    /// How many of the times are so far off that the factor's own error does not show.
    std::size_t resolved = 0;
  };

  std::span<const double> factors_at(double t, const State& state, const Course& course);
  double factor_at(const Course& course, std::size_t factor, double t);
  void find_dips(const Course& course, std::size_t factor, double from, double to);
  bool reaches_zero(const Course& course, const Dip& dip);
  Approach approach(const Course& course, const Dip& dip, double start);
  void examine(const Course& course, const Dip& dip, double reach);
  std::optional<Extremum> spike_of(const Course& course, std::size_t output, const Approach& side, double t,
                                   bool is_zero);

  const CompiledKernel& kernel_;
  OutputReader outputs_;
  std::vector<double> factors_;
  std::vector<double> scratch_;
  std::array<std::vector<double>, sample_nodes.size()> samples_;
  std::vector<Dip> dips_;
  std::vector<Spike> spikes_;
};

}  // namespace epic
