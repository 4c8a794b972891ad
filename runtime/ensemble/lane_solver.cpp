#include "runtime/ensemble/lane_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/failure.hpp"
#include "runtime/measures.hpp"
#include "runtime/rates.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

constexpr double attempts_between_looks = 1000;

bool has(LaneSet lanes, std::size_t lane) { return (lanes >> lane & 1U) != 0; }

}  // namespace

LaneSolver::LaneSolver(const LaneModel& model, const RunOptions& options, const RowTimes& rows)
    : model_(model),
      scalar_(model.scalar()),
      options_(options),
      has_stops_(!scalar_.model().events.empty() || !scalar_.model().inputs.empty() ||
                 !scalar_.system().clock_switches.empty() || !scalar_.system().state_switches.empty()),
      stepper_(model, options, rows, *this),
      replay_(stepper_),
      peak_reader_(scalar_, PeakGroup),
      row_reader_(scalar_, row_group),
      row_(model.column_count),
      factors_(scalar_.singular_factors(PeakGroup)),
      poles_(scalar_, PeakGroup),
      compartments_(unsigned_ranges(scalar_.model())),
      rates_(model.rates().result_size),
      moved_(rates_.size()),
      watched_(model.watched().result_size),
      slopes_(watched_.size()),
      scratch_(std::max(
          {scalar_.rates().scratch_size, scalar_.state_switches().scratch_size, factors_.scratch_size})) {
  for (Lane& lane : lanes_) lane.peaks.resize(model.peaks.size());
  for (const Symbol& it : scalar_.model().symbols) {
    if (it.kind == SymbolKind::Rt) annotated_ = it.offset;
  }
}

void LaneSolver::solve(std::size_t count, Sets& sets) {
  sets_ = &sets;
  std::size_t next = 0;
  // Whether the lane is still running.
  const auto carry_out = [&](std::size_t lane, Verdict (LaneSolver::*action)(std::size_t)) {
    Verdict verdict = Verdict::GivenUp;
    try {
      verdict = (this->*action)(lane);
    } catch (const NumericalFailure&) {
      verdict = Verdict::GivenUp;
    }
    Lane& own = lanes_[lane];
    if (verdict == Verdict::Finished) sets.finish(own.set, own.run, own.peaks);
    if (verdict == Verdict::GivenUp) sets.solve_alone(own.set);
    return verdict == Verdict::Running;
  };
  const auto refill = [&](std::size_t lane) {
    stepper_.busy |= LaneSet{1} << lane;
    while (next < count) {
      lanes_[lane].set = next++;
      if (sets.prepare(lanes_[lane].set, lanes_[lane].run) && carry_out(lane, &LaneSolver::begin)) return;
    }
    park(lane);
  };
  for (std::size_t lane = 0; lane < lane_count; ++lane) refill(lane);
  while (stepper_.busy != 0) {
    check_interruption();
    for_each_lane(stepper_.advance(), [&](std::size_t lane) {
      if (!carry_out(lane, &LaneSolver::attend)) refill(lane);
    });
  }
}

void LaneSolver::annotate(LaneSet lanes, const Pack& t, const Packs& state) {
  if (const LaneSet together = lanes & annotated_together_; together != 0) {
    lanes_[std::countr_zero(together)].run.annotate_lanes(t, state, stepper_.constants);
  }
  for_each_lane(lanes, [&](std::size_t lane) {
    if (has(annotated_together_, lane) && !std::isnan(stepper_.constants[annotated_][lane])) return;
    Start& own = lanes_[lane].run;
    read_lane(state, lane, moved_);
    try {
      own.annotate(t[lane], moved_, own.constants);
    } catch (const NumericalFailure&) {
      stepper_.troubled |= LaneSet{1} << lane;
    }
    stepper_.constants[annotated_][lane] = own.constants[annotated_];
  });
}

void LaneSolver::take_rows(LaneSet lanes) {
  for_each_lane(lanes, [&](std::size_t lane) {
    for (std::size_t i = 0; i < row_.size(); ++i) row_[i] = stepper_.outputs[model_.peaks.size() + i][lane];
    if (!all_finite(row_)) stepper_.troubled |= LaneSet{1} << lane;
    sets_->take_row(lanes_[lane].set, static_cast<std::uint64_t>(stepper_.next_row[lane]), row_);
  });
}

// An idle lane takes steps of no length from a harmless state, since tiny numbers would slow all lanes down.
void LaneSolver::park(std::size_t lane) {
  write_lane(scalar_.model().initial_state, lane, stepper_.now.state);
  write_lane(scalar_.model().constants, lane, stepper_.constants);
  stepper_.limit[lane] = stepper_.now.t[lane];
  stepper_.busy &= ~(LaneSet{1} << lane);
}

LaneSolver::Verdict LaneSolver::begin(std::size_t lane) {
  Lane& own = lanes_[lane];
  const State& state = own.run.state;
  annotated_together_ &= ~(LaneSet{1} << lane);
  if (own.run.annotate_lanes) annotated_together_ |= LaneSet{1} << lane;
  if (has_stops_) own.schedule.emplace(scalar_, options_, own.run.constants, state);
  const double seed = Tolerance::sizes_of(state).seed;
  const double rising_floor = Tolerance::rising_floor(options_.relative_tolerance, seed, state.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    const double floor = std::max(options_.relative_tolerance * model_.depths[i] * std::abs(state[i]),
                                  Tolerance::lowest_floor);
    stepper_.floors[i][lane] = options_.absolute_tolerance.value_or(floor);
  }
  own.rising_floor = options_.absolute_tolerance.value_or(rising_floor);
  for (Pack& allowed : stepper_.absolute) allowed[lane] = own.rising_floor;
  for (std::size_t k = 0; k < model_.tallies.size(); ++k) {
    stepper_.unread[k][lane] = 0;
    stepper_.floors[model_.tallies[k]][lane] =
        options_.absolute_tolerance.value_or(1e-3 * options_.relative_tolerance * seed);
  }
  stepper_.next_row[lane] = 0;
  for (std::size_t i = 0; i < model_.peaks.size(); ++i) {
    stepper_.peaks[i][lane] = stepper_.peak_bars[i][lane] = -HUGE_VAL;
    stepper_.peak_times[i][lane] = stepper_.peak_noises[i][lane] = 0;
  }
  own.attempts = stepper_.attempts_left[lane] =
      std::min(attempts_between_looks, static_cast<double>(options_.step_limit));
  stepper_.next_step[lane] = 1e-3 * options_.end;
  return stop_at(lane, 0);
}

LaneSolver::Verdict LaneSolver::attend(std::size_t lane) {
  if (has(stepper_.troubled, lane) || (stepper_.attempts_left[lane] <= 0 && !is_worth_going_on(lane))) {
    return Verdict::GivenUp;
  }
  if (stepper_.error[lane] > 1) return Verdict::Running;
  const bool is_suspect = std::ranges::any_of(stepper_.suspects, [&](LaneSet it) { return has(it, lane); });
  if (is_suspect || model_.has_rows) replay_.take(lane, lanes_[lane].run.constants);
  const auto switched = is_suspect ? look_within_step(lane) : std::nullopt;
  const double to = switched.value_or(stepper_.trial.t[lane]);
  if (is_suspect && has_spike(lane, to)) return Verdict::GivenUp;
  if (model_.has_rows) pass_rows(lane, to);
  if (switched) {
    lanes_[lane].run.state = replay_.state_at(to);
    for (const std::size_t place : model_.tallies) lanes_[lane].run.state[place] = 0;
    return stop_at(lane, to);
  }
  stepper_.accept(lane);
  const double t = stepper_.now.t[lane];
  for (std::size_t i = 0; i < model_.peaks.size(); ++i) {
    if (model_.peaks[i] != LaneModel::Peak::AtRows) offer_peak(lane, i, {t, stepper_.now.watched[i][lane]});
  }
  if (t < stepper_.limit[lane]) return Verdict::Running;
  State& state = lanes_[lane].run.state;
  read_lane(stepper_.now.state, lane, state);
  for (std::size_t i = 0; i < state.size(); ++i) {
    // Just short of a blow-up a state has no digits left, which only the scalar solver can judge.
    const double rate = stepper_.now.rates[i][lane];
    if (std::abs(state[i]) > 1e100 ||
        (rate * state[i] > 0 && Tolerance::is_too_fast(rate / state[i], t, options_.relative_tolerance))) {
      return Verdict::GivenUp;
    }
  }
  return stop_at(lane, t);
}

// Past some tens of thousands of steps the stiff solver is quicker, if the steps are short for want of
// stability.
bool LaneSolver::is_worth_going_on(std::size_t lane) {
  const double most = std::min(300'000.0 / static_cast<double>(model_.tableau.last),
                               static_cast<double>(options_.step_limit));
  Lane& own = lanes_[lane];
  if (own.attempts * options_.end >= most * stepper_.now.t[lane]) return false;
  own.attempts += stepper_.attempts_left[lane] = attempts_between_looks;
  return true;
}

State& LaneSolver::shown(std::size_t lane, double t, State& state) {
  raise_to_zero(compartments_, state);
  Start& own = lanes_[lane].run;
  if (own.annotate) own.annotate(t, state, own.constants);
  return state;
}

std::optional<double> LaneSolver::look_within_step(std::size_t lane) {
  Lane& own = lanes_[lane];
  const double from = stepper_.now.t[lane];
  const auto switched = own.schedule ? own.schedule->modes().first_change(
                                           from, stepper_.trial.t[lane],
                                           [&](double t) -> const State& { return replay_.state_at(t); })
                                     : std::nullopt;
  const double to = switched.value_or(stepper_.trial.t[lane]);
  for (std::size_t i = 0; i < model_.peaks.size(); ++i) {
    if (model_.peaks[i] == LaneModel::Peak::AtRows) continue;
    const auto value_at = [&](double t) {
      return peak_reader_.read(t, shown(lane, t, replay_.state_at(t)), own.run.constants)[i];
    };
    if (has(stepper_.suspects[i], lane) && model_.peaks[i] == LaneModel::Peak::Sampled) {
      search_samples(lane, i, to);
    } else if (has(stepper_.suspects[i], lane)) {
      const double t = maximise_smooth(value_at, from, to).t;
      const State& state = shown(lane, t, replay_.step_to(t));
      const Extremum local_maximum{t, peak_reader_.read(t, state, own.run.constants)[i]};
      note_noise(lane, i, local_maximum, state);
      offer_peak(lane, i, local_maximum);
    }
    if (switched) offer_peak(lane, i, {to, value_at(to)});
  }
  return switched;
}

void LaneSolver::search_samples(std::size_t lane, std::size_t peak, double to) {
  const auto time_of = [&](std::size_t node) {
    return std::lerp(stepper_.now.t[lane], to, LaneStepper::samples.at(node));
  };
  const auto value_at = [&](double t) {
    return peak_reader_.read(t, shown(lane, t, replay_.state_at(t)), lanes_[lane].run.constants)[peak];
  };
  std::array<double, LaneStepper::samples.size()> values{};
  for (std::size_t node = 0; node < values.size(); ++node) values.at(node) = value_at(time_of(node));
  for (std::size_t node = 1; node + 1 < values.size(); ++node) {
    Extremum point{time_of(node), values.at(node)};
    if (is_local_maximum(values, node)) {
      const Extremum top = first_maximum(value_at, time_of(node - 1), time_of(node + 1));
      if (!(top.value < point.value)) point = top;
      note_noise(lane, peak, point, shown(lane, point.t, replay_.state_at(point.t)));
    }
    if (is_local_maximum(values, node) || node + 2 < values.size()) offer_peak(lane, peak, point);
  }
}

void LaneSolver::read_row(std::size_t lane, double t, State& state) {
  Lane& own = lanes_[lane];
  for (std::size_t k = 0; k < model_.tallies.size(); ++k) {
    double& tally = state[model_.tallies[k]];
    tally += std::exchange(stepper_.unread[k][lane], -tally);
  }
  shown(lane, t, state);
  const auto row = static_cast<std::uint64_t>(stepper_.next_row[lane]++);
  if (model_.column_count > 0) {
    sets_->take_row(own.set, row, row_reader_.read_finite(t, state, own.run.constants));
  }
  const auto values = peak_reader_.read(t, state, own.run.constants);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (model_.peaks[i] == LaneModel::Peak::AtRows) offer_peak(lane, i, {t, values[i]});
  }
}

void LaneSolver::pass_rows(std::size_t lane, double to) {
  for (;;) {
    const auto row = static_cast<std::uint64_t>(stepper_.next_row[lane]);
    if (row + 1 == stepper_.rows.size() || stepper_.rows[row] >= to * (1 - 1e-14)) break;
    read_row(lane, stepper_.rows[row], replay_.state_at(stepper_.rows[row]));
  }
  const State& last = replay_.state_at(to);
  for (std::size_t k = 0; k < model_.tallies.size(); ++k) {
    stepper_.unread[k][lane] += last[model_.tallies[k]];
    stepper_.trial.state[model_.tallies[k]][lane] = 0;
  }
}

// In the step that has just been replayed.
bool LaneSolver::has_spike(std::size_t lane, double until) {
  if (std::ranges::none_of(std::span(stepper_.suspects).subspan(model_.first_factor()),
                           [&](LaneSet it) { return has(it, lane); })) {
    return false;
  }
  const Course course{stepper_.now.t[lane], until,
                      [&](double t) -> const State& { return shown(lane, t, replay_.state_at(t)); },
                      lanes_[lane].run.constants, stepper_.peak_tolerance.drift};
  return !poles_.search(course, course.begin, course.end).empty();
}

void LaneSolver::note_noise(std::size_t lane, std::size_t peak, const Extremum& candidate,
                            const State& state) {
  if (!model_.times_peaks || !(candidate.value >= stepper_.peaks[peak][lane])) return;
  stepper_.peak_noises[peak][lane] =
      peak_reader_.noise(candidate.t, state, lanes_[lane].run.constants, stepper_.peak_tolerance.drift)[peak];
}

void LaneSolver::offer_peak(std::size_t lane, std::size_t peak, const Extremum& candidate) {
  double& when = stepper_.peak_times[peak][lane];
  double& highest = stepper_.peaks[peak][lane];
  double& bar = stepper_.peak_bars[peak][lane];
  RunningPeak running{{when, highest}, bar, stepper_.peak_noises[peak][lane]};
  const PeakTolerance& tolerance = stepper_.peak_tolerance;
  running.offer(candidate, model_.peaks[peak] == LaneModel::Peak::AtRows ? tolerance.of_rows() : tolerance);
  // The lanes would forget it.
  if (std::isnan(running.peak.value)) throw NumericalFailure(candidate.t, {}, "a peak is NaN", "");
  when = running.peak.t;
  highest = running.peak.value;
  bar = running.bar;
}

// The lane's state is in its run.
LaneSolver::Verdict LaneSolver::stop_at(std::size_t lane, double t) {
  Lane& own = lanes_[lane];
  double limit = options_.end;
  // `t > 0` turns true after the least time there is, and a step that short would only yield numbers too
  // small to follow.
  while (own.schedule) {
    own.schedule->settle(t, own.run.state);
    if (t < options_.end) limit = own.schedule->next_stop(t, own.run.state);
    if (limit > 1e-200) break;
    t = limit;
  }
  stepper_.limit[lane] = limit;
  if (own.run.annotate) own.run.annotate(t, own.run.state, own.run.constants);
  if (!watched_.empty()) read_watched(own, t, own.run.state, watched_);
  if (t >= options_.end && model_.has_rows) read_row(lane, t, own.run.state);
  for (std::size_t i = 0; i < own.peaks.size(); ++i) {
    if (model_.peaks[i] != LaneModel::Peak::AtRows) {
      note_noise(lane, i, {t, watched_[i]}, own.run.state);
      offer_peak(lane, i, {t, watched_[i]});
    }
    own.peaks[i] = {stepper_.peak_times[i][lane], stepper_.peaks[i][lane]};
  }
  // Only the scalar solver can say when a pole was met.
  if (std::ranges::count(own.peaks, HUGE_VAL, &Extremum::value) > 0) return Verdict::GivenUp;
  if (t < options_.end) return restart(lane, t) ? Verdict::Running : Verdict::GivenUp;
  raise_to_zero(compartments_, own.run.state);
  return Verdict::Finished;
}

bool LaneSolver::restart(std::size_t lane, double t) {
  Lane& own = lanes_[lane];
  const State& state = own.run.state;
  scalar_.rates().function(t, state.data(), own.run.constants.data(), scratch_.data(), rates_.data());
  if (!all_finite(rates_)) return false;
  write_lane(own.run.constants, lane, stepper_.constants);
  write_lane(state, lane, stepper_.now.state);
  write_lane(rates_, lane, stepper_.now.rates);
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (state[i] == 0) stepper_.absolute[i][lane] = own.rising_floor;
  }
  for (const std::size_t place : model_.tallies) {
    stepper_.absolute[place][lane] = stepper_.floors[place][lane];
  }
  stepper_.now.t[lane] = t;
  stepper_.last_error[lane] = 1;
  const double step = stepper_.next_step[lane] = first_step(stepper_.next_step[lane], t, state, rates_);
  if (watched_.empty()) return true;
  for (std::size_t i = 0; i < state.size(); ++i) moved_[i] = state[i] + LaneStepper::nudge * step * rates_[i];
  read_watched(own, t, moved_, slopes_);
  for (std::size_t i = 0; i < slopes_.size(); ++i) {
    slopes_[i] = (slopes_[i] - watched_[i]) / (LaneStepper::nudge * step);
  }
  write_lane(watched_, lane, stepper_.now.watched);
  write_lane(slopes_, lane, stepper_.now.slopes);
  return true;
}

void LaneSolver::read_watched(const Lane& lane, double t, const State& state, std::vector<double>& values) {
  std::ranges::copy(peak_reader_.read(t, state, lane.run.constants), values.begin());
  if (const auto function = scalar_.state_switches().function) {
    function(t, state.data(), lane.run.constants.data(), scratch_.data(), &values[model_.peaks.size()]);
  }
  if (factors_.function != nullptr) {
    factors_.function(t, state.data(), lane.run.constants.data(), scratch_.data(),
                      &values[model_.first_factor()]);
  }
}

}  // namespace epic
