#include "runtime/modes.hpp"

#include <fmt/core.h>

#include <utility>

#include "runtime/failure.hpp"

namespace epic {

Modes::Modes(const CompiledModel& compiled, std::span<double> constants, const RunOptions& options)
    : clock_(compiled.model(), compiled.system().clock_switches, compiled.clock_switches(), constants,
             options.end),
      state_(compiled.model(), compiled.system().state_switches, compiled.state_switches(), constants,
             options.end),
      chatter_span_(chatter_span(options)),
      reversals_(state_.slot_count()) {}

// An argument rests only on the modes inside it, so each round settles one more level.
void Modes::classify(double t, const double* state) {
  changed_.clear();
  for (bool settled = false; !settled;) {
    const std::size_t known = changed_.size();
    clock_.refresh(t, state, changed_);
    settled = changed_.size() == known;
    changed_.resize(known);
    state_.refresh(t, state, changed_);
    settled = settled && changed_.size() == known;
  }
}

void Modes::refresh(double t, const State& state) {
  classify(t, state.data());
  for (const std::size_t slot : changed_) note_change(slot, t);
  next_stop_.reset();
  clock_.look_closer();
  state_.look_closer();
}

void Modes::as_if_at(double t, const double* state, const std::function<void()>& body) {
  const std::vector<double> clock_modes = clock_.modes();
  const std::vector<double> state_modes = state_.modes();
  classify(t, state);
  body();
  clock_.restore(clock_modes);
  state_.restore(state_modes);
}

void Modes::note_change(std::size_t slot, double t) {
  constexpr std::size_t max_reversals = 500;
  Reversals& history = reversals_[slot];
  const bool reversed = state_.mode(slot) == history.left_mode;
  history.left_mode = std::exchange(history.present_mode, state_.mode(slot));
  if (!reversed || !history.count.note(t, chatter_span_, max_reversals)) return;
  const Switch& culprit = state_.owner(slot);
  throw NumericalFailure(
      t, culprit.span,
      fmt::format("'{}' chatters at t = {:.7g}: each change sends the model straight back across it",
                  culprit.title, t),
      "use two thresholds, as in 'when I > 5000: ...' and 'when I < 1000: ...', or soften the switch with "
      "smooth_step from 'import forcing'");
}

double Modes::next_stop(double t, double limit, const State& state) {
  if (!next_stop_) {
    next_stop_ =
        clock_.first_change(t, limit, [at_rest = &state](double) -> const State& { return *at_rest; })
            .value_or(limit);
  }
  return *next_stop_;
}

std::optional<double> Modes::first_change(double from, double to, const SwitchLocator::StateAt& state_at) {
  return state_.empty() ? std::nullopt : state_.first_change(from, to, state_at);
}

}  // namespace epic
