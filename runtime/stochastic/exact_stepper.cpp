#include "runtime/stochastic/exact_stepper.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/failure.hpp"

namespace epic {

namespace {

// So that a rate that turns negative is seen even where no jump is proposed.
constexpr double min_windows = 64;

}  // namespace

static_assert(sizeof(Extremum) == 2 * sizeof(double) && offsetof(Extremum, t) == 0,
              "as the event loop writes them");

ExactStepper::ExactStepper(const JumpModel& model, const RunOptions& options, Path& path)
    : model_(model), options_(options), path_(path), propensities_(make_propensities(model, path)) {}

void ExactStepper::begin(const Random& random) {
  draws_.begin(random);
  window_length_ = options_.end;
}

void ExactStepper::count_steps(std::size_t steps) {
  path_.steps += steps;
  if (path_.steps <= options_.step_limit) return;
  throw NumericalFailure(path_.t, {},
                         fmt::format("the run has made {} jumps by t = {:.7g}, which is the limit",
                                     options_.step_limit, path_.t),
                         options_.method == Method::Ssa
                             ? "use ⟨method tau⟩ for large counts, or raise ⟨max_steps⟩"
                             : "shorten the run, or raise ⟨max_steps⟩");
}

bool ExactStepper::advance(double stop, Modes& modes, std::size_t jumps) {
  const std::size_t last_step = path_.steps + std::min(jumps, SIZE_MAX - path_.steps);
  return model_.event_loop().jumps != nullptr ? advance_compiled(stop, last_step)
                                              : advance_singly(stop, modes, last_step);
}

bool ExactStepper::advance_compiled(double stop, std::size_t last_step) {
  JumpCursor cursor{path_.t, 0, 0, nullptr, nullptr, path_.peaks.data()};
  while (path_.steps < last_step) {
    if (path_.is_answered()) return true;
    const std::span<const Draw> ready = draws_.ready();
    cursor.until = std::min(stop, path_.next_row());
    cursor.draw = ready.data();
    cursor.last_draw = cursor.draw + std::min(ready.size(), last_step - path_.steps);
    const JumpExit exit = model_.event_loop().jumps(&cursor, path_.state.data(), path_.constants.data());
    const auto made = static_cast<std::size_t>(cursor.draw - ready.data());
    draws_.use(made);
    path_.t = cursor.t;
    count_steps(made);
    if (exit == JumpExit::Stopped) return true;
    if (exit == JumpExit::BrokenRate) fail_unbounded();
    if (exit != JumpExit::Early) continue;
    // A row leaves the wait as it is, and only a stop, after which the rates may differ, uses it up.
    path_.hold_until(std::min(cursor.next, stop));
    if (cursor.next < stop) continue;
    draws_.use(1);
    return true;
  }
  return false;
}

bool ExactStepper::advance_singly(double stop, Modes& modes, std::size_t last_step) {
  constexpr int max_waste = 40;
  double total = open_window(stop);
  while (path_.steps < last_step) {
    if (path_.is_answered()) return true;
    const Draw draw = draws_.take();
    const double departure = std::max(path_.next_departure(), path_.t);
    const double next = std::min({path_.t + draw.wait / total, window_end_, departure});
    const auto crossing =
        model_.conditions_follow_time()
            ? modes.first_change(path_.t, next, [&](double) -> const State& { return path_.state; })
            : std::nullopt;
    path_.hold_until(crossing.value_or(next));
    if (next == window_end_ && model_.rates_follow_time()) check_signs(total);
    if (crossing || next == stop) return true;
    if (next == window_end_) {
      window_length_ *= 2;
      total = open_window(stop);
      continue;
    }
    if (next == departure) {
      if (let_go(total)) return true;
      if (!std::isfinite(total)) total = open_window(stop);
      continue;
    }
    const std::size_t channel = propensities_->pick(draw.pick * total);
    if (accepts(channel)) {
      model_.network().fire(channel, 1, path_.state);
      if (path_.has_waits()) path_.follow_jump(channel);
      count_steps(1);
      if (path_.note_change()) return true;
      total = propensities_->after_jump(channel);
    }
    if (!std::isfinite(total) || waste_ > max_waste) {
      window_length_ /= 2;
      total = open_window(stop);
    }
  }
  return false;
}

// Ends the fixed waits that are due, and brings the total up to date. True at a crossing.
bool ExactStepper::let_go(double& total) {
  const std::vector<std::size_t>& channels = path_.release(path_.t);
  count_steps(channels.size());
  if (path_.note_change()) return true;
  if (!channels.empty()) {
    total = channels.size() == 1 ? propensities_->after_jump(channels[0]) : propensities_->refresh();
  }
  total = std::abs(total);
  return false;
}

// Returns the total of the ceilings.
double ExactStepper::open_window(double stop) {
  waste_ = 0;
  window_length_ = std::min(window_length_, options_.end / min_windows);
  for (;;) {
    window_end_ = model_.rates_follow_time() ? std::min(stop, path_.t + window_length_) : stop;
    if (model_.rates_follow_time()) {
      if (window_length_ < 1e-13 * std::max(path_.t, 1e-6 * options_.end)) fail_unbounded();
      model_.open_window(path_.t, window_end_, path_.constants);
    }
    const double total = propensities_->refresh();
    if (std::isfinite(total)) return std::abs(total);
    if (!model_.rates_follow_time()) fail_unbounded();
    window_length_ /= 2;
  }
}

bool ExactStepper::accepts(std::size_t channel) {
  if (!model_.rates_follow_time()) return true;
  const double share = propensities_->rate(channel) / propensities_->ceiling(channel);
  // A rate that just touches zero may come out below it by rounding.
  if (!(share > -1e-12 && share < 1 + 1e-9)) fail_unbounded();
  const bool is_accepted = draws_.take().pick < share;
  waste_ = std::max(0, waste_ + (is_accepted ? -1 : 4));
  return is_accepted;
}

void ExactStepper::check_signs(double total) {
  rates_.resize(model_.network().place_count());
  path_.evaluate(model_.rates(), path_.t, rates_.data());
  if (std::ranges::any_of(rates_, [&](double rate) { return rate < -1e-12 * total; })) fail_at_broken_rate();
}

void ExactStepper::fail_at_broken_rate() const {
  const Model& model = model_.model();
  // A rate that is about to turn negative is still sound at the moment when its ceiling fails.
  for (const double t : {path_.t, path_.t + 1e-9 * options_.end}) {
    Evaluator evaluate(model, path_.constants, path_.state, t);
    for (const Network::Channel& channel : model_.network().channels()) {
      const Flow& flow = model_.jumps().flows[channel.flow];
      evaluate.bind(flow.loop.binders, channel.combination);
      const double rate = evaluate(flow.rate);
      if (rate >= 0 && std::isfinite(rate)) continue;
      throw broken_rate(model, model_.compiled().system().written_flows[channel.flow], evaluate, t, rate);
    }
  }
}

void ExactStepper::fail_unbounded() const {
  fail_at_broken_rate();
  throw NumericalFailure(path_.t, {}, fmt::format("the rates have no finite bound at t = {:.7g}", path_.t),
                         "look for a division by something that passes through zero");
}

}  // namespace epic
