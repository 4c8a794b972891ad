#include "runtime/sensitivity_jumps.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

bool is_same_mode(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

}  // namespace

SensitivityJumps::SensitivityJumps(const CompiledModel& compiled, std::span<double> constants)
    : compiled_(compiled),
      system_(compiled.system()),
      constants_(constants),
      scratch_(std::max({compiled.rates().scratch_size, compiled.clock_switches().scratch_size,
                         compiled.state_switches().scratch_size})) {
  std::size_t argument = 0;
  for (const auto* switches : {&system_.clock_switches, &system_.state_switches}) {
    for (const Switch& it : *switches) {
      const Symbol& mode = system_.model.symbols[it.mode];
      for (std::size_t i = 0; i < mode.size; ++i) slots_.push_back({&it, argument, i, mode.offset + i});
      ++argument;
    }
  }
}

std::vector<double> SensitivityJumps::due_modes(double t, const State& state,
                                                const std::vector<double>& constants) {
  std::vector<double> modes(slots_.size());
  double* result = modes.data();
  for (const CompiledKernel* kernel : {&compiled_.clock_switches(), &compiled_.state_switches()}) {
    if (kernel->result_size == 0) continue;
    kernel->function(t, state.data(), constants.data(), scratch_.data(), result);
    result += kernel->result_size;
  }
  for (std::size_t i = 0; i < modes.size(); ++i) modes[i] = operation(slots_[i].owner->op).apply(modes[i], 0);
  return modes;
}

State SensitivityJumps::rates_at(double t, const State& state, std::span<const double> constants) {
  State rates(state.size());
  compiled_.rates().function(t, state.data(), constants.data(), scratch_.data(), rates.data());
  rates.resize(system_.own_states());
  return rates;
}

void SensitivityJumps::shift(State& state, const State& rates, const Delays& delays, double sign) const {
  for (std::size_t k = 0; k < delays.size(); ++k) {
    for (std::size_t i = 0; i < rates.size() && delays[k] != 0; ++i) {
      if (rates[i] != 0) state[(k + 1) * system_.own_states() + i] += sign * rates[i] * delays[k];
    }
  }
}

void SensitivityJumps::set_delays(std::span<double> constants, const Delays& delays) const {
  for (std::size_t k = 0; k < delays.size(); ++k) {
    constants[system_.model.symbols[system_.sensitivities[k].delay].offset] = delays[k];
  }
}

// The argument stays at its threshold, so the delay is its change over its speed.
SensitivityJumps::Delays SensitivityJumps::delays_of(const Slot& slot, double t, const State& state,
                                                     const State& rates,
                                                     std::vector<double> constants) const {
  const auto change_in = [&](const State& point, const Sensitivity& sensitivity) {
    Evaluator evaluate(system_.model, constants, point, t);
    evaluate.bind(system_.model.symbols[slot.owner->mode].binders, slot.element);
    return evaluate(sensitivity.arguments[slot.argument]);
  };
  Delays delays;
  for (const Sensitivity& it : system_.sensitivities) delays.push_back(change_in(state, it));

  State moving = state;
  std::ranges::copy(rates, &moving[rates.size()]);
  std::fill_n(&constants[system_.own_constants()], system_.own_constants(), 0);
  set_delays(constants, {1});
  const double speed = change_in(moving, system_.sensitivities.front());
  for (double& delay : delays) delay = delay == 0 ? 0 : -delay / speed;
  return delays;
}

void SensitivityJumps::cross_switches(double t, State& state) {
  crossings_.clear();
  last_.assign(system_.sensitivities.size(), 0);
  if (slots_.empty()) return;
  std::vector<double> constants(constants_.begin(), constants_.end());
  std::vector<bool> waits;
  for (const double due : due_modes(t, state, constants)) {
    waits.push_back(!is_same_mode(due, constants[slots_[waits.size()].place]));
  }
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    if (!waits[slot]) continue;
    waits[slot] = false;
    State before = rates_at(t, state, constants);
    const Delays delays = delays_of(slots_[slot], t, state, before, constants);
    // Switches that rest on this one change with it.
    for (bool changed = true; std::exchange(changed, false);) {
      const std::vector<double> due = due_modes(t, state, constants);
      for (std::size_t i = 0; i < slots_.size(); ++i) {
        if (waits[i] || is_same_mode(due[i], constants[slots_[i].place])) continue;
        constants[slots_[i].place] = due[i];
        crossings_[slots_[i].place] = delays;
        changed = true;
      }
    }
    const State after = rates_at(t, state, constants);
    // A branch that is undefined just beyond its switch, as a root is, meets the other one there.
    for (std::size_t i = 0; i < before.size(); ++i) {
      before[i] = std::isnan(before[i]) ? 0 : before[i] - after[i];
    }
    shift(state, before, delays, 1);
  }
}

const SensitivityJumps::Delays* SensitivityJumps::crossing_in(const Expr& condition,
                                                              Evaluator& evaluate) const {
  if (condition->op == Op::Symbol) {
    const Symbol& symbol = system_.model.symbols[condition->id];
    if (symbol.storage == Storage::Computed) {
      return evaluate.at(symbol.binders, evaluate.element(condition),
                         [&] { return crossing_in(symbol.value, evaluate); });
    }
    const auto found = crossings_.find(evaluate.offset(condition));
    return symbol.storage == Storage::Constant && found != crossings_.end() ? &found->second : nullptr;
  }
  for (const Expr& operand : condition->operands) {
    if (const Delays* found = crossing_in(operand, evaluate)) return found;
  }
  return nullptr;
}

void SensitivityJumps::note(const std::vector<EventQueue::Trigger>& triggers, double t, const State& state) {
  for (const EventQueue::Trigger& trigger : triggers) {
    const auto& [id, combination, due] = trigger;
    const Event& event = system_.model.events[id];
    State moved = state;
    Evaluator evaluate(system_.model, constants_, moved, t);
    evaluate.bind(event.loop.binders, combination);
    const Delays* crossing = crossing_in(system_.conditions[id], evaluate);
    const Delays& delays = crossing != nullptr ? *crossing : last_;
    shift(moved, rates_at(t, state, constants_), delays, 1);
    set_delays(constants_, delays);
    Waiting& entry = waiting.insert({trigger, {delays}})->second;
    for (std::size_t k = 0; k < delays.size(); ++k) {
      entry.delays[k] += evaluate(system_.sensitivities[k].timings[id].lag);
      for (const Assignment& it : event.captures) {
        entry.captured.emplace_back(evaluate.offset(it.target) + (k + 1) * system_.own_constants(),
                                    evaluate(it.tangents[k]));
      }
    }
    set_delays(constants_, Delays(delays.size()));
  }
}

SensitivityJumps::Delays SensitivityJumps::delays_of(const Event& event, std::size_t combination, double t,
                                                     const State& state) {
  const auto id = static_cast<std::size_t>(&event - system_.model.events.data());
  if (event.condition) {
    const auto earliest = waiting.lower_bound({id, combination, 0});
    const bool is_known =
        earliest != waiting.end() && earliest->first <= EventQueue::Trigger{id, combination, HUGE_VAL};
    if (!is_known) return last_;
    for (const auto& [place, value] : earliest->second.captured) constants_[place] = value;
    return std::move(waiting.extract(earliest).mapped().delays);
  }
  Evaluator evaluate(system_.model, constants_, state, t);
  evaluate.bind(event.loop.binders, combination);
  const double periods = event.period ? std::round((t - evaluate(event.time)) / evaluate(event.period)) : 0;
  Delays delays;
  for (const Sensitivity& it : system_.sensitivities) {
    delays.push_back(evaluate(it.timings[id].time) + periods * evaluate(it.timings[id].period));
  }
  return delays;
}

void SensitivityJumps::fire(const EventQueue::Firing& firing, double t, State& state, Assigner& assigner,
                            Modes& modes) {
  std::vector<std::pair<Delays, EventQueue::Firing>> groups;
  for (const std::size_t instance : firing.instances) {
    Delays delays = delays_of(*firing.event, instance, t, state);
    if (groups.empty() || groups.back().first != delays) {
      groups.emplace_back(std::move(delays), EventQueue::Firing{firing.event, {}, firing.captured});
    }
    groups.back().second.instances.push_back(instance);
  }
  for (const auto& [delays, group] : groups) {
    shift(state, rates_at(t, state, constants_), delays, 1);
    set_delays(constants_, delays);
    assigner.fire(group, t, state);
    set_delays(constants_, Delays(delays.size()));
    modes.refresh(t, state);
    shift(state, rates_at(t, state, constants_), delays, -1);
    last_ = delays;
  }
  crossings_.clear();
}

}  // namespace epic
