#include "analysis/periodic/cycle.hpp"

#include <algorithm>

#include "analysis/answer.hpp"
#include "runtime/failure.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

CompiledModel compiled_for_cycles(Model model) {
  const bool is_large = model.initial_state.size() > 100;
  return {std::move(model), {}, {.optimise = is_large}};
}

}  // namespace

Cycle::Cycle(Model model)
    : compiled_(compiled_for_cycles(std::move(model))),
      steps_left_(std::clamp<std::size_t>(1'000'000'000 / compiled_.model().initial_state.size(), 50'000,
                                          20'000'000)) {
  constants = compiled_.model().constants;
}

State Cycle::run(const State& start, double length, double tolerance) {
  // A little past the end, so that rounding cannot put off the events that are due there.
  const RunOptions options{.end = length * (1 + 2e-12),
                           .relative_tolerance = tolerance,
                           .step_limit = steps_left_,
                           .is_one_of_many = true,
                           .start = &start,
                           .constants = &constants};
  try {
    RunReport report = simulate(compiled_, options, {});
    steps_left_ -= report.steps;
    final_constants_ = std::move(report.final_constants);
    return std::move(report.final_state);
  } catch (const NumericalFailure& failure) {
    throw Undefined(failure.ran_out_of_steps
                        ? "its cycle takes too many steps to follow"
                        : std::string("its cycle cannot be followed: ") + failure.what());
  }
}

}  // namespace epic
