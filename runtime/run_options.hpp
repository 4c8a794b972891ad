#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "runtime/packs.hpp"

namespace epic {

enum class Method : std::uint8_t { Auto, Dopri5, Bdf, Rk4, Euler, Ssa, Tau, Binomial, Sde };

inline constexpr std::array method_names{"auto", "dopri5", "bdf",      "rk4", "euler",
                                         "ssa",  "tau",    "binomial", "sde"};

constexpr bool makes_jumps(Method method) { return method == Method::Ssa || method == Method::Tau; }

constexpr bool makes_random_steps(Method method) {
  return method == Method::Binomial || method == Method::Sde;
}

constexpr bool is_stochastic(Method method) { return makes_jumps(method) || makes_random_steps(method); }

constexpr bool has_fixed_step(Method method) {
  return method == Method::Rk4 || method == Method::Euler || makes_random_steps(method);
}

constexpr const char* name_of(Method method) { return method_names.at(static_cast<std::size_t>(method)); }

constexpr bool allows_dopri5(Method method) { return method == Method::Auto || method == Method::Dopri5; }

/// Called before outputs are read at a time and state, to set constants that rest on them, as Rt does.
using Annotation = std::function<void(double t, std::span<const double> state, std::span<double> constants)>;
/// The same for all lanes at once. It leaves NaN in those that need the other.
using LaneAnnotation = std::function<void(const Pack& t, const Packs& state, Packs& constants)>;

/// The values that a run begins with.
struct Start {
  std::vector<double> constants;
  std::vector<double> state;
  Annotation annotate{};
  /// The starts from one binding that have it, all have the same.
  LaneAnnotation annotate_lanes{};
};

/// Which draws a run's random assignments get. Runs with the same two numbers get the same scores.
struct DrawStream {
  std::uint64_t seed = 0;
  std::uint64_t run = 0;
};

struct RunOptions {
  /// A run goes from 0 to here.
  double end = 0;
  Method method = Method::Auto;
  /// For tau, the share by which a count may change in one leap.
  double relative_tolerance = 1e-9;
  /// Without it, each state is held to the relative tolerance however small it gets.
  std::optional<double> absolute_tolerance{};
  /// The step of a method with a fixed one; for the others, the longest step.
  std::optional<double> step{};
  std::size_t step_limit = 10'000'000;
  /// With many runs to share the cost of compiling its Jacobian, the stiff solver pays sooner.
  bool is_one_of_many = false;
  /// In place of the model's initial state, and of its constants.
  const std::vector<double>* start = nullptr;
  const std::vector<double>* constants = nullptr;
  Annotation annotate{};
  LaneAnnotation annotate_lanes{};
  /// Without it, a random assignment that the model's path has no value for takes its median.
  std::optional<DrawStream> draws{};
  /// Whether initial counts that are not whole, as estimates are not, are rounded at random and not refused.
  bool rounds_start = false;
  /// Only its measures are wanted, so a stochastic run may end once those are certain.
  bool may_stop_early = false;
};

/// The result points into `start`.
inline RunOptions starting_from(const Start& start, RunOptions options) {
  options.start = &start.state;
  options.constants = &start.constants;
  options.annotate = start.annotate;
  return options;
}

/// Past this many states the solver's work, rather than start-up, is what a run costs.
inline constexpr std::size_t large_model_states = 1000;

constexpr double default_relative_tolerance(std::size_t states) {
  return states <= large_model_states ? 1e-9 : 1e-8;
}

inline constexpr double default_fixed_step = 0.01;
inline constexpr double default_leap_tolerance = 0.03;
inline constexpr std::size_t default_jump_limit = 1'000'000'000;

}  // namespace epic
