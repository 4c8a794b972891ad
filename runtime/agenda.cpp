#include "runtime/agenda.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"
#include "runtime/diagnosis.hpp"

namespace epic {

Agenda::Agenda(const System& system, const RunOptions& options, std::span<const double> constants,
               const State& state)
    : system_(system), options_(options), constants_(constants) {
  Evaluator evaluate(system.model, constants, state, 0);
  for (std::size_t id = 0; id < system.model.events.size(); ++id) {
    const Event& event = system.model.events[id];
    evaluate.for_each(event.loop, [&] {
      Instance& instance = instances_.emplace_back(Instance{id, evaluate.combination(event.loop.binders)});
      if (event.condition || event.time.has(trait::stepwise)) watched_.push_back(instances_.size() - 1);
      if (event.condition) {
        instance.held = !event.may_fire_at_start && holds(instance, evaluate, 0);
        return;
      }
      instance.start = evaluate(event.time);
      if (event.period) {
        const double period = evaluate(event.period);
        instance.periods = std::max(0.0, std::ceil(-instance.start / period - 1e-12));
        const double last = event.until ? std::min(evaluate(event.until), options.end) : options.end;
        if ((last - std::max(0.0, instance.start)) / period > static_cast<double>(options.step_limit)) {
          throw NumericalFailure(
              0, event.span,
              fmt::format("this event would happen more often than the limit of {} solver steps",
                          options.step_limit),
              "use a longer period, or write it as a reaction");
        }
      }
      schedule(instances_.size() - 1, evaluate, 0);
    });
  }
}

double Agenda::next_time() const { return pending_.empty() ? HUGE_VAL : pending_.begin()->first; }

void Agenda::schedule(std::size_t instance, Evaluator& evaluate, double now) {
  const Instance& it = instances_[instance];
  const Event& event = system_.model.events[it.event];
  const double time = event.period ? std::max(0.0, it.start + it.periods * evaluate(event.period)) : it.start;
  const bool has_ended = event.until && time > same_moment(evaluate(event.until));
  if (same_moment(time) >= now && !has_ended) pending_.emplace(time, instance);
}

bool Agenda::holds(const Instance& instance, Evaluator& evaluate, double t) const {
  const Event& event = system_.model.events[instance.event];
  const double truth = evaluate(system_.conditions[instance.event]);
  if (!std::isnan(truth)) return truth != 0;
  throw NumericalFailure(t, event.span,
                         fmt::format("this condition is NaN at t = {:.7g}: {}", t,
                                     first_non_finite(system_.model, evaluate, event.condition)),
                         "guard it, as in 'when N > 0 and I/N > 0.1'");
}

void Agenda::watch(std::size_t instance, Evaluator& evaluate, double t) {
  constexpr std::size_t most_firings = 200;
  Instance& it = instances_[instance];
  const Event& event = system_.model.events[it.event];
  evaluate.bind(event.loop.binders, it.combination);
  if (event.condition) {
    const bool held = std::exchange(it.held, holds(it, evaluate, t));
    if (held || !it.held) return;
    const double lag = event.lag ? evaluate(event.lag) : 0;
    if (!(lag >= 0)) {
      throw NumericalFailure(t, event.span, fmt::format("the lag is {} at t = {:.7g}", lag, t),
                             "give a lag that is not negative");
    }
    pending_.emplace(t + lag, instance);
    triggered_.emplace_back(it.event, it.combination, t + lag);
    if (!event.captures.empty()) {
      auto& values = captured_.insert({{t + lag, instance}, {}})->second;
      for (const Assignment& capture : event.captures) {
        values.emplace_back(evaluate.offset(capture.target), evaluate(capture.value));
      }
    }
  } else {
    const double time = evaluate(event.time);
    if (std::isnan(time)) {
      throw NumericalFailure(t, event.span, fmt::format("the time of this event is NaN at t = {:.7g}", t),
                             "look for a division by zero");
    }
    if (time == it.start) return;
    pending_.erase({std::exchange(it.start, time), instance});
    schedule(instance, evaluate, t);
  }
  const bool follows_clock = event.condition && !event.condition.has(trait::state | trait::stepwise);
  if (follows_clock || !it.chatter.note(t, chatter_span(options_), most_firings)) return;
  throw NumericalFailure(t, event.span,
                         fmt::format("this event chatters at t = {:.7g}: events trigger it again and again, "
                                     "with next to no time passing",
                                     t),
                         "leave a gap between the thresholds, as in 'when I > 5000' and 'when I < 1000', or "
                         "add a lag with 'after'");
}

Agenda::Firing Agenda::take_due(double t, const State& state) {
  Evaluator evaluate(system_.model, constants_, state, t);
  triggered_.clear();
  for (const std::size_t instance : watched_) watch(instance, evaluate, t);
  std::size_t first = instances_.size();
  const auto is_due = [&](auto entry) { return entry != pending_.end() && entry->first <= same_moment(t); };
  for (auto entry = pending_.begin(); is_due(entry); ++entry) first = std::min(first, entry->second);
  if (first == instances_.size()) return {};

  const Event& event = system_.model.events[instances_[first].event];
  std::set<std::size_t> taken;
  Firing firing{&event, {}};
  for (auto entry = pending_.begin(); is_due(entry);) {
    const bool joins =
        instances_[entry->second].event == instances_[first].event && taken.insert(entry->second).second;
    if (joins && !event.captures.empty()) {
      std::ranges::copy(captured_.extract(captured_.lower_bound(*entry)).mapped(),
                        std::back_inserter(firing.captured));
    }
    entry = joins ? pending_.erase(entry) : std::next(entry);
  }

  for (const std::size_t instance : taken) {
    firing.instances.push_back(instances_[instance].combination);
    if (!event.period) continue;
    ++instances_[instance].periods;
    evaluate.bind(event.loop.binders, instances_[instance].combination);
    if (t + evaluate(event.period) <= same_moment(t)) {
      throw NumericalFailure(t, event.span, "this period is too short to tell its times apart",
                             "use a longer period");
    }
    schedule(instance, evaluate, t);
  }
  return firing;
}

}  // namespace epic
