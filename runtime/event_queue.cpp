#include "runtime/event_queue.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"
#include "runtime/diagnosis.hpp"

namespace epic {

EventQueue::EventQueue(const System& system, const RunOptions& options, std::span<const double> constants,
                       const State& state, const std::vector<bool>& marks)
    : system_(system), options_(options), constants_(constants) {
  Evaluator evaluate(system.model, constants, state, 0);
  for (std::size_t id = 0; id < system.model.events.size(); ++id) {
    if (!marks.empty() && !marks[id]) continue;
    const Event& event = system.model.events[id];
    evaluate.for_each(event.loop, [&] {
      Instance& instance =
          memory_.instances.emplace_back(Instance{id, evaluate.combination(event.loop.binders)});
      if (event.condition || event.time.has(trait::stepwise)) {
        memory_.watched.push_back(memory_.instances.size() - 1);
      }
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
      schedule(memory_.instances.size() - 1, evaluate, 0);
    });
  }
}

double EventQueue::next_time() const {
  return memory_.pending.empty() ? HUGE_VAL : memory_.pending.begin()->first;
}

void EventQueue::schedule(std::size_t instance, Evaluator& evaluate, double now) {
  const Instance& it = memory_.instances[instance];
  const Event& event = system_.model.events[it.event];
  const double time = event.period ? std::max(0.0, it.start + it.periods * evaluate(event.period)) : it.start;
  const bool has_ended = event.until && time > same_moment(evaluate(event.until));
  if (!(same_moment(time) >= now) || has_ended) return;
  if (spare_.empty()) {
    memory_.pending.emplace(time, instance);
    return;
  }
  spare_.back().value() = {time, instance};
  memory_.pending.insert(memory_.pending.end(), std::move(spare_.back()));
  spare_.pop_back();
}

bool EventQueue::holds(const Instance& instance, Evaluator& evaluate, double t) const {
  const Event& event = system_.model.events[instance.event];
  const double truth = evaluate(system_.conditions[instance.event]);
  if (!std::isnan(truth)) return truth != 0;
  throw NumericalFailure(t, event.span,
                         fmt::format("this condition is NaN at t = {:.7g}: {}", t,
                                     first_non_finite(system_.model, evaluate, event.condition)),
                         "guard it, as in 'when N > 0 and I/N > 0.1'");
}

void EventQueue::watch(std::size_t instance, Evaluator& evaluate, double t) {
  constexpr std::size_t max_firings = 200;
  Instance& it = memory_.instances[instance];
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
    memory_.pending.emplace(t + lag, instance);
    triggered_.emplace_back(it.event, it.combination, t + lag);
    if (!event.captures.empty()) {
      auto& values = memory_.captured.insert({{t + lag, instance}, {}})->second;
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
    memory_.pending.erase({std::exchange(it.start, time), instance});
    schedule(instance, evaluate, t);
  }
  const bool follows_clock = event.condition && !event.condition.has(trait::state | trait::stepwise);
  if (follows_clock || !it.chatter.note(t, chatter_span(options_), max_firings)) return;
  throw NumericalFailure(t, event.span,
                         fmt::format("this event chatters at t = {:.7g}: events trigger it again and again, "
                                     "with next to no time passing",
                                     t),
                         "leave a gap between the thresholds, as in 'when I > 5000' and 'when I < 1000', or "
                         "add a lag with 'after'");
}

EventQueue::Firing EventQueue::take_due(double t, const State& state, std::size_t events) {
  triggered_.clear();
  if (memory_.watched.empty() && next_time() > same_moment(t)) return {};
  Evaluator evaluate(system_.model, constants_, state, t);
  for (const std::size_t instance : memory_.watched) watch(instance, evaluate, t);
  std::size_t first = memory_.instances.size();
  const auto is_due = [&](auto entry) {
    return entry != memory_.pending.end() && entry->first <= same_moment(t);
  };
  for (auto entry = memory_.pending.begin(); is_due(entry); ++entry) first = std::min(first, entry->second);
  if (first == memory_.instances.size() || memory_.instances[first].event >= events) return {};

  const Event& event = system_.model.events[memory_.instances[first].event];
  Firing firing{&event, {}};
  if (event.period) firing.instances.reserve(std::min<std::size_t>(memory_.pending.size(), 64));
  for (auto entry = memory_.pending.begin(); is_due(entry);) {
    const auto present = entry++;
    Instance& it = memory_.instances[present->second];
    if (event.has_rows && present->second != first) continue;
    if (it.event != memory_.instances[first].event || std::exchange(it.is_taken, true)) continue;
    firing.instances.push_back(present->second);
    if (!event.captures.empty()) {
      std::ranges::copy(memory_.captured.extract(memory_.captured.lower_bound(*present)).mapped(),
                        std::back_inserter(firing.captured));
    }
    auto node = memory_.pending.extract(present);
    if (event.period) spare_.push_back(std::move(node));
  }

  std::ranges::sort(firing.instances);
  for (std::size_t& taken : firing.instances) {
    const std::size_t instance = std::exchange(taken, memory_.instances[taken].combination);
    memory_.instances[instance].is_taken = false;
    if (!event.period) continue;
    ++memory_.instances[instance].periods;
    evaluate.bind(event.loop.binders, taken);
    if (t + evaluate(event.period) <= same_moment(t)) {
      throw NumericalFailure(t, event.span, "this period is too short to tell its times apart",
                             "use a longer period");
    }
    schedule(instance, evaluate, t);
  }
  return firing;
}

}  // namespace epic
