#include "runtime/adjoint/jump_tape.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"
#include "numeric/dense.hpp"

namespace epic {

JumpTape::JumpTape(const AdjointModel& adjoint, std::vector<double>& constants, Pullback& pull)
    : adjoint_(adjoint),
      model_(adjoint.compiled.model()),
      constants_(constants),
      pull_(pull),
      kernel_(adjoint.compiled.rates(), constants),
      rates_(model_.initial_state.size()),
      assigned_at_(constants.size()) {}

void JumpTape::clear() {
  jumps_.clear();
  changes_.clear();
  draws_.clear();
  triggers_.clear();
  states_.clear();
  saved_.clear();
  for (const std::size_t place : adjoint_.changing) assigned_at_[place] = SIZE_MAX;
}

void JumpTape::close() {
  for (const std::size_t place : adjoint_.changing) saved_.push_back(constants_[place]);
}

void JumpTape::restore(std::size_t jump) {
  const std::vector<std::size_t>& places = adjoint_.changing;
  for (std::size_t i = 0; i < places.size(); ++i) constants_[places[i]] = saved_[jump * places.size() + i];
}

void JumpTape::open(double t, const State& state, EventQueue::Firing firing, bool is_located) {
  jumps_.push_back({t, std::move(firing), is_located, changes_.size(), triggers_.size(), states_.size()});
  states_.insert(states_.end(), state.begin(), state.end());
  close();
}

void JumpTape::note_changes(const Jump& jump, const State& state) {
  const Event& event = *jump.firing.event;
  for (const auto& [place, value] : jump.firing.captured) constants_[place] = value;
  Evaluator evaluate(model_, constants_, state, jump.t);
  for (const std::size_t instance : jump.firing.instances) {
    evaluate.bind(event.loop.binders, instance);
    for (const Assignment& it : event.assignments) {
      const auto note = [&] {
        const std::size_t element = evaluate.element(it.target);
        Change& change =
            changes_.emplace_back(Change{&it, instance, evaluate.combination(it.loop.binders), element, {}});
        if (const Symbol& target = model_.symbols[it.target->id]; target.kind == SymbolKind::Parameter) {
          assigned_at_[target.offset + element] =
              std::min(assigned_at_[target.offset + element], jumps_.size() - 1);
        }
        if (!is_random(it)) return;
        const auto place = place_in_path(model_, it.target->id, element, jump.t);
        const double value =
            place && !std::isnan(constants_[*place]) ? constants_[*place] : evaluate(it.value);
        change.draw = draws_.size();
        draws_.push_back({&it, element, jump.t, place, arguments_of(it.value, evaluate), value});
      };
      it.loop.binders.empty() && !it.loop.filter ? note() : evaluate.for_each(it.loop, note);
    }
  }
}

void JumpTape::settle(Schedule& schedule, double t, State& state, bool is_located) {
  const bool has_modes =
      !schedule.modes().empty() || !model_.inputs.empty() || adjoint_.has_moving_jumps || jumps_.empty();
  if (has_modes) open(t, state, {}, is_located);
  schedule.arrive(t, state);
  for (;;) {
    EventQueue::Firing firing = schedule.next_firing(t, state);
    for (const EventQueue::Trigger& due : schedule.queue().triggered()) {
      triggers_.push_back({due, jumps_.size() - 1});
    }
    if (firing.event == nullptr) break;
    open(t, state, std::move(firing), false);
    Jump& jump = jumps_.back();
    const auto id = static_cast<std::size_t>(jump.firing.event - model_.events.data());
    for (const std::size_t instance :
         jump.firing.event->condition ? std::span(jump.firing.instances) : std::span<std::size_t>()) {
      const auto cause = std::ranges::find_if(triggers_, [&](const Trigger& it) {
        const auto [event, combination, due] = it.due;
        return !it.is_taken && event == id && combination == instance && due <= same_moment(t);
      });
      cause->is_taken = true;
      jump.causes.push_back(static_cast<std::size_t>(cause - triggers_.begin()));
    }
    note_changes(jump, state);
    schedule.fire(jump.firing, t, state);
  }
  states_.insert(states_.end(), state.begin(), state.end());
}

std::span<const JumpTape::Change> JumpTape::changes_of(std::size_t jump) const {
  const std::size_t end = jump + 1 < jumps_.size() ? jumps_[jump + 1].changes : changes_.size();
  return std::span(changes_).subspan(jumps_[jump].changes, end - jumps_[jump].changes);
}

double JumpTape::along_rates(double t, std::span<const double> state, std::span<const double> weights) {
  kernel_(t, state.data(), rates_.data());
  return inner_product(rates_, weights);
}

void JumpTape::pull(std::size_t first, std::size_t end, std::span<const Arguments> weights, Adjoints& sums) {
  for (std::size_t i = end; i-- > first;) {
    const Jump& jump = jumps_[i];
    const bool moves = adjoint_.has_moving_jumps && jump.t > 0;
    sums.time = moves ? -along_rates(jump.t, state_at(jump.state + rates_.size()), sums.state) : 0;
    pull_triggers(i, sums);
    if (jump.firing.event != nullptr) {
      pull_firing(i, weights, sums);
    } else {
      restore(i);
    }
    if (!adjoint_.has_moving_jumps) continue;
    const double weight = moves ? sums.time + along_rates(jump.t, state_at(jump.state), sums.state) : 0;
    jump.firing.event != nullptr ? pull_event_time(jump, weight, sums) : pull_switch_time(i, weight, sums);
  }
}

// A lag and what is captured are read at the moment of the jump, and so move with it.
void JumpTape::pull_triggers(std::size_t jump, Adjoints& sums) {
  const Jump& it = jumps_[jump];
  for (std::size_t i = it.triggers; i < triggers_.size() && triggers_[i].jump == jump; ++i) {
    Trigger& trigger = triggers_[i];
    const Event& event = model_.events[std::get<0>(trigger.due)];
    Evaluator evaluate(model_, constants_, state_at(it.state + rates_.size()), it.t);
    evaluate.bind(event.loop.binders, std::get<1>(trigger.due));
    sums.time += trigger.delay_adjoint;
    if (event.lag) pull_(event.lag, trigger.delay_adjoint, evaluate, sums);
    for (std::size_t k = 0; k < trigger.captured_adjoints.size(); ++k) {
      pull_(event.captures[k].value, trigger.captured_adjoints[k], evaluate, sums);
    }
    trigger.delay_adjoint = 0;
    trigger.captured_adjoints.clear();
  }
}

void JumpTape::pull_derived(std::size_t jump, Adjoints& sums) {
  Evaluator evaluate(model_, constants_, {}, jumps_[jump].t);
  for (const SymbolId id : std::ranges::reverse_view(adjoint_.following)) {
    const Symbol& symbol = model_.symbols[id];
    for (std::size_t i = 0; i < symbol.size; ++i) {
      if (assigned_at_[symbol.offset + i] <= jump || !symbol.value_of(i).has(trait::stepwise)) continue;
      evaluate.bind(symbol.binders, i);
      pull_(symbol.value_of(i), std::exchange(sums.constants[symbol.offset + i], 0), evaluate, sums);
    }
  }
}

void JumpTape::pull_firing(std::size_t jump, std::span<const Arguments> weights, Adjoints& sums) {
  const Jump& it = jumps_[jump];
  const Event& event = *it.firing.event;
  const std::span<const Change> changes = changes_of(jump);
  const auto target_of = [&](const Change& change) -> const Symbol& {
    return model_.symbols[change.assignment->target->id];
  };
  if (std::ranges::any_of(changes,
                          [&](const Change& own) { return target_of(own).kind == SymbolKind::Parameter; })) {
    pull_derived(jump, sums);
  }
  const bool has_stages = meets_stages(model_, event);
  scratch_.clear();
  for (const Change& change : changes) {
    const Symbol& target = target_of(change);
    const bool is_parameter = target.kind == SymbolKind::Parameter;
    scratch_.push_back(
        has_stages && !is_parameter
            ? 0
            : std::exchange((is_parameter ? sums.constants : sums.state)[target.offset + change.element], 0));
  }
  restore(jump);
  for (const auto& [place, value] : it.firing.captured) constants_[place] = value;
  if (has_stages) pull_stage_moves(jump, sums);
  Evaluator evaluate(model_, constants_, state_at(it.state), it.t);
  for (std::size_t i = 0; i < changes.size(); ++i) {
    const Assignment& assignment = *changes[i].assignment;
    evaluate.bind(event.loop.binders, changes[i].instance);
    evaluate.bind(assignment.loop.binders, changes[i].combination);
    const auto& draw = changes[i].draw;
    if (draw && draws_[*draw].place) {
      sums.constants[*draws_[*draw].place] += scratch_[i];
    } else {
      pull_(assignment.value, scratch_[i], evaluate, sums);
    }
    for (std::size_t k = 0; draw && !weights.empty() && k < assignment.value->operands.size(); ++k) {
      pull_(assignment.value[k], weights[*draw].at(k), evaluate, sums);
    }
  }
  for (std::size_t i = 0; i < it.causes.size() && !event.captures.empty(); ++i) {
    evaluate.bind(event.loop.binders, it.firing.instances[i]);
    for (const Assignment& capture : event.captures) {
      triggers_[it.causes[i]].captured_adjoints.push_back(
          std::exchange(sums.constants[evaluate.offset(capture.target)], 0));
    }
  }
}

// Who keeps a stage rests on the whole event, and such events are rare, so their slopes are differences.
void JumpTape::pull_stage_moves(std::size_t jump, Adjoints& sums) {
  const Jump& it = jumps_[jump];
  const State weights(sums.state.begin(), sums.state.end());
  const std::span<const double> before = state_at(it.state);
  State state(before.begin(), before.end());
  double t = it.t;
  const auto outcome = [&] {
    State after = state;
    std::vector<double> constants = constants_;
    Assigner(model_, constants).fire({it.firing.event, it.firing.instances}, t, after);
    return after;
  };
  const State plain = outcome();
  const auto slope_by = [&](double& value, double least) {
    const double kept = value;
    const double step = 1e-7 * std::max(std::abs(kept), least);
    for (const double side : {step, -step}) {
      value = kept + side;
      try {
        State moved = outcome();
        value = kept;
        std::ranges::transform(moved, plain, moved.begin(), std::minus());
        return inner_product(moved, weights) / side;
      } catch (const NumericalFailure&) {
        value = kept;
      }
    }
    return 0.0;
  };
  const double least = 1e-3 * std::max(std::ranges::max(state), 1e-200);
  for (std::size_t i = 0; i < state.size(); ++i) sums.state[i] = slope_by(state[i], least);
  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    const Symbol& symbol = model_.symbols[id];
    if (symbol.storage != Storage::Constant || !adjoint_.active.contains(id) || symbol.is_in_path) continue;
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      sums.constants[i] += slope_by(constants_[i], 1e-3);
    }
  }
  bool has_path = false;
  for (const Change& change : changes_of(jump)) {
    if (!change.draw || !draws_[*change.draw].place) continue;
    has_path = true;
    sums.constants[*draws_[*change.draw].place] += slope_by(constants_[*draws_[*change.draw].place], 1e-3);
  }
  // A path is known by its times, which do not move.
  if (adjoint_.has_moving_jumps && !has_path) sums.time += slope_by(t, 1);
}

void JumpTape::pull_event_time(const Jump& jump, double weight, Adjoints& sums) {
  const Event& event = *jump.firing.event;
  if (event.condition) {
    triggers_[jump.causes.front()].delay_adjoint = weight;
    return;
  }
  Evaluator evaluate(model_, constants_, state_at(jump.state), jump.t);
  evaluate.bind(event.loop.binders, jump.firing.instances.front());
  pull_(event.time, weight, evaluate, sums);
  if (!event.period) return;
  pull_(event.period, weight * std::round((jump.t - evaluate(event.time)) / evaluate(event.period)), evaluate,
        sums);
}

// Those whose own arguments have reached their thresholds. Any others only follow the modes within them.
std::vector<JumpTape::Crossing> JumpTape::crossings_at(const Jump& jump) const {
  const System& system = adjoint_.compiled.system();
  Evaluator evaluate(model_, constants_, state_at(jump.state), jump.t);
  std::vector<Crossing> found;
  for (const Switch& it : jump.is_located ? system.state_switches : system.clock_switches) {
    const Symbol& mode = model_.symbols[it.mode];
    for (std::size_t i = 0; i < mode.size; ++i) {
      evaluate.bind(mode.binders, i);
      const double before = constants_[mode.offset + i];
      if (operation(it.op).apply(evaluate(it.argument), 0) != before) found.push_back({&it, i, before, 0});
    }
  }
  return found;
}

// Switches that share a moment are taken one by one, each with its own delay.
void JumpTape::pull_switch_time(std::size_t jump, double weight, Adjoints& sums) {
  const Jump& it = jumps_[jump];
  std::vector<Crossing> crossings = weight != 0 ? crossings_at(it) : std::vector<Crossing>{};
  if (crossings.empty()) return;
  if (crossings.size() > 1) {
    restore(jump + 1);
    double after = along_rates(it.t, state_at(it.state), sums.state);
    for (std::size_t i = crossings.size(); i-- > 1;) {
      Crossing& own = crossings[i];
      constants_[model_.symbols[own.owner->mode].offset + own.element] = own.mode_before;
      const double before = along_rates(it.t, state_at(it.state), sums.state);
      own.delay_adjoint = before - std::exchange(after, before);
      weight -= own.delay_adjoint;
    }
    restore(jump);
    kernel_(it.t, state_at(it.state).data(), rates_.data());
  }
  crossings.front().delay_adjoint = weight;
  Evaluator evaluate(model_, constants_, state_at(it.state), it.t);
  for (const Crossing& own : crossings) {
    const Expr& argument = own.owner->argument;
    if (!pull_.is_active(argument)) continue;
    evaluate.bind(model_.symbols[own.owner->mode].binders, own.element);
    scratch_.assign(rates_.size() + constants_.size(), 0);
    Adjoints slopes{std::span(scratch_).first(rates_.size()), std::span(scratch_).subspan(rates_.size())};
    pull_(argument, 1, evaluate, slopes);
    const double speed = slopes.time + inner_product(slopes.state, rates_);
    if (speed != 0) pull_(argument, -own.delay_adjoint / speed, evaluate, sums);
  }
}

}  // namespace epic
