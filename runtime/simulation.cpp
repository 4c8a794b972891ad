#include "runtime/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "compiler/model/delayed.hpp"
#include "runtime/delays/cohorts.hpp"
#include "runtime/divergence_guard.hpp"
#include "runtime/schedule.hpp"
#include "runtime/stiffness.hpp"
#include "support/interruption.hpp"

namespace epic {

struct Simulation::Memory {
  std::shared_ptr<const Schedule::Memory> schedule;
  Tolerance tolerance;
  bool is_implicit;
  bool follows_emptying;
  std::optional<DelayedValues::Memory> delayed{};
  Cohorts::Memory cohorts{};
};

// Lives for one call of advance. It keeps nothing that the simulation does not, so a copy cannot differ.
class Simulation::Integrator {
 public:
  Integrator(Simulation& simulation, const Memory* earlier, const std::vector<Observer*>& observers)
      : compiled_(*simulation.compiled_),
        system_(compiled_.system()),
        options_(simulation.options_),
        observers_(observers),
        report_(simulation.report_),
        constants_(report_.final_constants),
        t_(simulation.t_),
        state_(report_.final_state),
        next_state_(state_.size()),
        next_rates_(state_.size()),
        schedule_(compiled_, options_, constants_, state_,
                  earlier != nullptr ? earlier->schedule.get() : nullptr),
        delayed_(system_.recorded.empty() ? nullptr
                                          : std::make_unique<DelayedValues>(
                                                compiled_, options_, constants_, state_,
                                                earlier != nullptr ? &earlier->delayed.value() : nullptr)),
        kernel_(compiled_.rates(), constants_, schedule_.modes(), delayed_.get()),
        tolerance_(earlier != nullptr ? earlier->tolerance : Tolerance(system_, state_, options_)),
        stepper_(new_stepper(options_.method)),
        stiffness_(kernel_, tolerance_, options_),
        guard_(system_, options_, tolerance_),
        segment_(compiled_.model(), constants_, options_, delayed_.get()),
        compartments_(unsigned_ranges(compiled_.model())),
        tallies_(ranges_of(compiled_.model(), SymbolKind::Incidence)) {
    if (delayed_) {
      cohorts_.emplace(compiled_.model(), constants_, *delayed_, state_,
                       earlier != nullptr ? &earlier->cohorts : nullptr);
    }
    if (earlier == nullptr) return;
    if (earlier->is_implicit) change_method();
    segment_.note_emptying(earlier->follows_emptying);
  }

  void run(double until) {
    settle();
    while (t_ < until) {
      if (report_.steps % 16 == 0) check_interruption();
      if (report_.steps++ == options_.step_limit) {
        NumericalFailure failure = diagnosis(state_, t_).too_many_steps(rates_);
        failure.ran_out_of_steps = true;
        throw std::move(failure);
      }
      try {
        step(until);
      } catch (const Stall& stall) {
        recover(stall);
      }
    }
  }

  Memory pause() const {
    Memory memory{schedule_.memory(), tolerance_, is_implicit_, segment_.follows_emptying()};
    if (delayed_) memory.delayed = delayed_->memory();
    if (cohorts_) memory.cohorts = cohorts_->memory();
    return memory;
  }

  void finish() {
    segment_.cover_end(t_, state_);
    for (Observer* observer : observers_) observer->observe(segment_);
    state_ = segment_.state_at(t_);
  }

 private:
  Diagnosis diagnosis(const State& state, double t) const {
    return {system_, options_, constants_, state, t};
  }

  std::unique_ptr<Stepper> new_stepper(Method method) {
    if (has_fixed_step(method)) return make_fixed_stepper(kernel_, options_);
    if (method == Method::Bdf) {
      return make_bdf(kernel_, compiled_.jacobian(), constants_, tolerance_, options_);
    }
    return make_dopri5(kernel_, tolerance_, options_);
  }

  void change_method() {
    is_implicit_ = !is_implicit_;
    report_.stiff_from = report_.stiff_from.value_or(t_);
    if (!idle_stepper_) idle_stepper_ = new_stepper(Method::Bdf);
    stepper_.swap(idle_stepper_);
  }

  void note(const Event& event) {
    if (!event.is_measure && report_.events.size() < RunReport::max_events) {
      report_.events.emplace_back(t_, event.label);
    }
  }

  // It is rough unless only a delay has called for the stop.
  void settle(bool is_rough = true) {
    if (cohorts_) {
      settle_with_delays(*cohorts_, is_rough);
    } else {
      schedule_.settle(t_, state_, [this](const Event& event) { note(event); });
    }
    restart();
  }

  // A mode may rest on a delayed value, and a lag on a mode.
  void settle_with_delays(Cohorts& cohorts, bool is_rough) {
    schedule_.arrive(t_, state_);
    delayed_->arrive(t_, state_);
    is_rough = cohorts.release(t_, state_) || is_rough;
    for (;;) {
      delayed_->arrive(t_, state_);
      schedule_.modes().refresh(t_, state_);
      delayed_->arrive(t_, state_);
      const EventQueue::Firing firing = schedule_.next_firing(t_, state_);
      if (firing.event == nullptr) break;
      schedule_.fire(firing, t_, state_);
      cohorts.follow_event(t_, state_);
      note(*firing.event);
      is_rough = true;
    }
    delayed_->depart(t_, state_, is_rough);
  }

  std::optional<double> first_switch() {
    double until = segment_.end();
    const auto crossing =
        delayed_ ? delayed_->first_crossing(segment_.begin(), until, raw_states_) : std::nullopt;
    until = crossing.value_or(until);
    const auto switched =
        schedule_.modes().first_change(segment_.begin(), until, [this](double t) -> const State& {
          const State& state = segment_.raw_state_at(t);
          if (delayed_) delayed_->read(t, state.data());
          return state;
        });
    return switched ? switched : crossing;
  }

  void restart() {
    tolerance_.observe(state_, true);
    stepper_->restart(t_, state_);
    rates_ = stepper_->rates();
    if (all_finite(rates_)) return;
    if (auto failure = diagnosis(state_, t_).broken_rate()) throw std::move(*failure);
  }

  void step(double until) {
    const double scheduled = std::min(until, schedule_.next_stop(t_, state_));
    const double stop =
        cohorts_ ? std::min({scheduled, delayed_->next_stop(), cohorts_->next_stop()}) : scheduled;
    const double longest = delayed_ ? delayed_->longest_step() : HUGE_VAL;
    stepper_->step(stop - t_ <= (1 + 1e-9) * longest ? stop : t_ + longest);
    segment_.cover(t_, state_, stepper_->time(), stepper_->state(), stepper_.get());
    const auto switched = first_switch();
    if (switched) {
      next_state_ = segment_.raw_state_at(*switched);
      kernel_(*switched, next_state_.data(), next_rates_.data());
    } else {
      next_state_ = stepper_->state();
      next_rates_ = stepper_->rates();
    }
    accept(switched.value_or(stepper_->time()));

    bool jumped =
        options_.method == Method::Auto && stiffness_.calls_for_change(is_implicit_, t_, state_, rates_);
    if (jumped) change_method();
    jumped = empty_tallies() || jumped;
    jumped = guard_.flush_underflow(t_, state_, report_.warnings) || jumped;
    if (switched || t_ == stop) {
      settle(switched || t_ == scheduled);
    } else if (jumped) {
      restart();
    } else {
      tolerance_.observe(state_, false);
    }
  }

  // Moves on to next_state_, which leaves the state before in its place.
  void accept(double until) {
    segment_.cover(t_, state_, until, next_state_, stepper_.get());
    guard_.inspect(segment_, rates_, next_rates_);
    for (Observer* observer : observers_) observer->observe(segment_);
    if (delayed_) delayed_->record(t_, until, raw_states_);
    t_ = until;
    state_.swap(next_state_);
    rates_.swap(next_rates_);
  }

  // Incidence is a difference of a tally, and loses its digits once the tally dwarfs what is being added.
  bool empty_tallies() {
    bool dwarfed = false;
    for (const auto& [from, to] : tallies_) {
      for (std::size_t i = from; i < std::min(to, system_.own_states()); ++i) {
        dwarfed = dwarfed || std::abs(state_[i] - next_state_[i]) < 1e-5 * std::abs(state_[i]);
      }
    }
    for (const auto& [from, to] : tallies_) {
      for (std::size_t i = from; i < to && dwarfed; ++i) state_[i] = 0;
    }
    segment_.note_emptying(dwarfed);
    return dwarfed;
  }

  void recover(const Stall& stall) {
    const bool adaptive = !has_fixed_step(options_.method);
    const double moment = 1e-11 * std::max(t_, 1e-6 * options_.end);
    if (adaptive && stall.finite && tolerance_.relax(stall.worst, state_[stall.worst])) {
      stepper_->restart(t_, state_);
      return;
    }
    if (adaptive && empty_vanishing_compartments(moment)) return settle();
    if (stall.finite && options_.method == Method::Auto && !is_implicit_) {
      change_method();
      return restart();
    }

    for (std::size_t i = 0; i < state_.size(); ++i) {
      if (std::abs(state_[i]) > 1e100 || guard_.is_blowing_up(i, t_, state_[i], rates_[i])) {
        throw diagnosis(state_, t_).blow_up(i);
      }
    }
    if (auto failure = diagnosis(state_, t_).broken_rate()) throw std::move(*failure);
    // The rate at fault is often sound here, and broken an instant later.
    const double until = t_ + (adaptive ? moment : options_.step.value_or(default_fixed_step));
    for (std::size_t i = 0; i < state_.size(); ++i) next_state_[i] = state_[i] + (until - t_) * rates_[i];
    if (auto failure = diagnosis(next_state_, until).broken_rate()) throw std::move(*failure);
    throw diagnosis(state_, t_).stalled(stall.worst);
  }

  // A flux such as sqrt(S) empties its compartment in finite time, which steps can only ever approach.
  bool empty_vanishing_compartments(double moment) {
    bool emptied = false;
    for (const auto& [from, to] : compartments_) {
      for (std::size_t i = from; i < to; ++i) {
        const bool negligible = std::abs(state_[i]) < tolerance_.relative() * tolerance_.peak(i);
        if (state_[i] == 0 || !negligible || state_[i] + 1e3 * moment * rates_[i] > 0) continue;
        state_[i] = 0;
        emptied = true;
      }
    }
    return emptied;
  }

  const CompiledModel& compiled_;
  const System& system_;
  const RunOptions& options_;
  const std::vector<Observer*>& observers_;
  RunReport& report_;
  std::vector<double>& constants_;
  double& t_;
  State& state_;
  State rates_;
  State next_state_;
  State next_rates_;
  Schedule schedule_;
  /// Both exist just if the model has a delay or a fixed wait.
  std::unique_ptr<DelayedValues> delayed_;
  std::optional<Cohorts> cohorts_;
  Rates kernel_;
  Tolerance tolerance_;
  std::unique_ptr<Stepper> stepper_;
  /// The automatic method's other stepper, once it has needed both.
  std::unique_ptr<Stepper> idle_stepper_;
  bool is_implicit_ = false;
  StiffnessProbe stiffness_;
  DivergenceGuard guard_;
  Segment segment_;
  DelayedValues::StateAt raw_states_ = [this](double t) -> const State& { return segment_.raw_state_at(t); };
  StateRanges compartments_;
  StateRanges tallies_;
};

Simulation::Simulation(const CompiledModel& compiled, RunOptions options)
    : compiled_(&compiled), options_(std::move(options)) {
  state() = options_.start != nullptr ? *options_.start : compiled.model().initial_state;
  constants() = options_.constants != nullptr ? *options_.constants : compiled.model().constants;
  for (SymbolId id = 0; !compiled.system().recorded.empty() && id < compiled.model().symbols.size(); ++id) {
    if (compiled.model().symbols[id].lag) start_delayed(compiled.model(), id, constants(), state());
  }
  options_.start = options_.constants = nullptr;
}

void Simulation::advance(double until, const std::vector<Observer*>& observers) {
  if (has_ended_) return;
  Integrator integrator(*this, memory_.get(), observers);
  integrator.run(std::min(until, options_.end));
  has_ended_ = t_ >= options_.end;
  if (has_ended_) return integrator.finish();
  memory_ = std::make_shared<const Memory>(integrator.pause());
}

RunReport simulate(const CompiledModel& compiled, const RunOptions& options,
                   const std::vector<Observer*>& observers) {
  Simulation simulation(compiled, options);
  simulation.advance(options.end, observers);
  return std::move(simulation.report());
}

}  // namespace epic
