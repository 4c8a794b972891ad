#include "runtime/ensemble/lane_stepper.hpp"

#include <algorithm>
#include <bit>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "numeric/vectorised.hpp"
#include "runtime/segment.hpp"
#include "runtime/tolerance.hpp"

namespace epic {
namespace {

template <class Body>
void each_lane(const Body& body) {
#pragma omp simd
  for (std::size_t lane = 0; lane < lane_count; ++lane) body(lane);
}

// Unlike std::max, these take and give values, which is what lets a loop vectorise.
double larger(double a, double b) { return a > b ? a : b; }
double smaller(double a, double b) { return a < b ? a : b; }
double flag(bool condition) { return condition ? 1 : 0; }

// About error^(-3/16) * last^(1/32), from the bits of a double being nearly its logarithm.
double growth_for(double error, double last) {
  const auto exponent = [](std::uint64_t of_error, std::uint64_t of_last) {
    return (of_last >> 5U) - (of_error >> 3U) - (of_error >> 4U);
  };
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  return std::bit_cast<double>(
      one + exponent(std::bit_cast<std::uint64_t>(error), std::bit_cast<std::uint64_t>(last)) -
      exponent(one, one));
}

// At least the reciprocal, and at most an eighth more, in a fraction of a division's time.
double rough_reciprocal(double value) {
  return std::bit_cast<double>(2 * std::bit_cast<std::uint64_t>(1.0) - std::bit_cast<std::uint64_t>(value));
}

std::uint32_t bits_where(const Pack& flags) {
  static constexpr auto bits = [] {
    std::array<std::uint64_t, lane_count> all{};
    for (std::size_t lane = 0; lane < lane_count; ++lane) all[lane] = std::uint64_t{1} << lane;
    return all;
  }();
  std::uint64_t found = 0;
#pragma GCC unroll 1
  for (std::size_t lane = 0; lane < lane_count; ++lane) {
    found |= bits[lane] & (flags[lane] != 0 ? ~std::uint64_t{0} : 0);
  }
  return static_cast<std::uint32_t>(found);
}

double* flat(Packs& packs) { return reinterpret_cast<double*>(packs.data()); }
const double* flat(const Packs& packs) { return reinterpret_cast<const double*>(packs.data()); }

}  // namespace

struct LaneStepper::Method
    : boost::numeric::odeint::runge_kutta_dopri5<Packs, double, Packs, StepShare,
                                                 boost::numeric::odeint::range_algebra, LaneOperations> {};

LaneStepper::LaneStepper(const LaneModel& model, const RunOptions& options)
    : constants(model.scalar().model().constants.size()),
      absolute(model.rates().result_size),
      floors(absolute.size()),
      peaks(model.peak_count()),
      peak_times(peaks.size()),
      peak_bars(peaks.size()),
      peak_noises(peaks.size()),
      peak_tolerance(PeakTolerance::of_solver(options.relative_tolerance)),
      suspects(model.watched().result_size),
      model_(model),
      relative_(options.relative_tolerance),
      // A state that moves in a straight line allows steps so long that a formula of it could hide a peak.
      longest_(
          std::min(options.step.value_or(options.end), suspects.empty() ? options.end : options.end / 16)),
      method_(std::make_unique<Method>()),
      counts_(absolute.size()),
      errors_(absolute.size()),
      scratch_(std::max(model.rates().scratch_size, model.watched().scratch_size)) {
  for (Point* point : {&now, &trial}) *point = {{}, absolute, absolute, suspects, suspects};
  for (const auto& [from, to] : unsigned_ranges(model.scalar().model())) {
    std::fill_n(&counts_[from], to - from, 1);
  }
}

LaneStepper::~LaneStepper() = default;

void LaneStepper::attempt() {
  each_lane([&](std::size_t lane) {
    const double planned = smaller(next_step[lane], longest_);
    const double stop = limit[lane];
    trial.t[lane] = now.t[lane] + 1.01 * planned >= stop ? stop : now.t[lane] + planned;
    steps_[lane] = trial.t[lane] - now.t[lane];
  });
  const auto system = [this](const Packs& state, Packs& rates, StepShare when) {
    Pack t;
    each_lane([&](std::size_t lane) { t[lane] = now.t[lane] + when.share * steps_[lane]; });
    model_.rates().in_lanes(t.data(), flat(state), flat(constants), flat(scratch_), flat(rates));
  };
  method_->do_step(system, now.state, now.rates, StepShare{&steps_, 0}, trial.state, trial.rates,
                   StepShare{&steps_, 1}, errors_);
}

void LaneStepper::judge() {
  Pack largest{};
  Pack total{};
  Pack deepest{};
  Pack tiniest{};
  for (std::size_t i = 0; i < errors_.size(); ++i) {
    each_lane([&, counts = counts_[i], relative = relative_, &first = now.state[i], &last = trial.state[i],
               &first_rate = now.rates[i], &last_rate = trial.rates[i], &estimate = errors_[i],
               &allowed = absolute[i], &floor = floors[i]](std::size_t lane) {
      const double least = floor[lane];
      const double size = std::abs(last[lane]);
      const double margin = std::abs(first[lane]) * relative > allowed[lane] ? least : allowed[lane];
      allowed[lane] = margin;
      const double share = std::abs(estimate[lane]) *
                           rough_reciprocal(margin + relative * larger(std::abs(first[lane]), size));
      largest[lane] = larger(share, largest[lane]);
      total[lane] += share + size;
      // What falls fast and is rising again by the end may have been negative in between.
      const double dip = smaller(first[lane] + steps_[lane] * first_rate[lane], last[lane]);
      deepest[lane] = smaller(counts * (last_rate[lane] > 0 ? dip : last[lane]) + margin, deepest[lane]);
      tiniest[lane] += size < Tolerance::smallest_followed ? size : 0;
    });
  }
  each_lane([&](std::size_t lane) {
    error[lane] = total[lane] < 1e300 ? smaller(largest[lane], 1e100) : 1e100;
    const double stalled = flag(steps_[lane] < 1e-14 * now.t[lane] + 1e-200);
    const double strayed = flag(tiniest[lane] > deepest[lane]);
    trouble[lane] = error[lane] <= 1 ? strayed : stalled;
  });
}

// The cubic with a value's ends and slopes lies within the range of its four Bézier points.
void LaneStepper::watch(Pack& suspect) {
  Pack later;
  Pack per_time;
  each_lane([&](std::size_t lane) {
    later[lane] = nudge * larger(steps_[lane], next_step[lane]);
    per_time[lane] = 1 / later[lane];
  });
  for (std::size_t i = 0; i < errors_.size(); ++i) {
    each_lane([&, &moved = errors_[i], &state = trial.state[i], &rate = trial.rates[i]](std::size_t lane) {
      moved[lane] = state[lane] + later[lane] * rate[lane];
    });
  }
  model_.watched().in_lanes(trial.t.data(), flat(trial.state), flat(constants), flat(scratch_),
                            flat(trial.watched));
  model_.watched().in_lanes(trial.t.data(), flat(errors_), flat(constants), flat(scratch_),
                            flat(trial.slopes));
  for (std::size_t i = 0; i < suspects.size(); ++i) {
    Pack low;
    Pack high;
    each_lane([&, &first = now.watched[i], &last = trial.watched[i], &first_slope = now.slopes[i],
               &last_slope = trial.slopes[i]](std::size_t lane) {
      last_slope[lane] = (last_slope[lane] - last[lane]) * per_time[lane];
      const double second = first[lane] + steps_[lane] * (1.0 / 3) * first_slope[lane];
      const double third = last[lane] - steps_[lane] * (1.0 / 3) * last_slope[lane];
      low[lane] = smaller(smaller(first[lane], last[lane]), smaller(second, third));
      high[lane] = larger(second, third) + 0 * (second + third);
    });
    if (i < peaks.size()) {
      each_lane([&, &own = suspects[i], &peak = peaks[i], &last = trial.watched[i]](std::size_t lane) {
        const double known = larger(peak[lane], last[lane]);
        own[lane] = flag(!(high[lane] <= known + 1e-9 * std::abs(known)));
      });
    } else {
      each_lane([&, always = flag(i < model_.first_factor() && !model_.has_plain_switches()),
                 &own = suspects[i], &first = now.watched[i], &last = trial.watched[i]](std::size_t lane) {
        const double top = larger(larger(first[lane], last[lane]), high[lane]);
        own[lane] = always + flag(!(std::abs(top + low[lane]) > 2 * (top - low[lane])));
      });
    }
    each_lane([&, &own = suspects[i]](std::size_t lane) { suspect[lane] += own[lane]; });
  }
}

void LaneStepper::control_steps() {
  each_lane([&](std::size_t lane) {
    const double last = last_error[lane];
    const double growth = larger(
        0.2, smaller(0.92 * growth_for(larger(error[lane], 1e-10), smaller(last, 1)), last > 1 ? 1 : 5));
    // A step that was cut short by a stop says nothing against the one that was planned.
    const double planned = next_step[lane];
    const double kept = trial.t[lane] == limit[lane] ? planned : 0;
    next_step[lane] = larger(steps_[lane] * growth, error[lane] <= 1 ? kept : 0);
    last_error[lane] = larger(error[lane], 1e-4);
    attempts_left[lane] -= 1;
  });
}

// Nearly all lanes move on, so it is quickest to swap the two points, and then to swap the others back.
void LaneStepper::commit(std::uint32_t staying) {
  std::swap(now.t, trial.t);
  for (Packs Point::* part : parts) (now.*part).swap(trial.*part);
  for (; staying != 0; staying &= staying - 1) accept(static_cast<std::size_t>(std::countr_zero(staying)));
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!model_.times_peaks()) {
      each_lane([&peak = peaks[i], &value = now.watched[i]](std::size_t lane) {
        peak[lane] = larger(value[lane], peak[lane]);
      });
      continue;
    }
    each_lane([&, &peak = peaks[i], &when = peak_times[i], &bar = peak_bars[i], &noise = peak_noises[i],
               &value = now.watched[i], tolerance = peak_tolerance](std::size_t lane) {
      const double fresh = now.t[lane];
      const double old = when[lane];
      when[lane] = value[lane] > bar[lane] ? fresh : old;
      peak[lane] = larger(value[lane], peak[lane]);
      bar[lane] = tolerance.next_bar(bar[lane], peak[lane], value[lane], noise[lane]);
    });
  }
}

EPIC_VECTORISED_WIDE std::uint32_t LaneStepper::advance() {
  for (;;) {
    attempt();
    judge();
    Pack suspect{};
    if (!suspects.empty()) watch(suspect);
    control_steps();
    Pack stays;
    Pack calls;
    each_lane([&](std::size_t lane) {
      const double is_good = flag(error[lane] <= 1);
      const double is_busy = flag(attempts_left[lane] < HUGE_VAL);
      calls[lane] = is_busy * (trouble[lane] + flag(attempts_left[lane] <= 0) +
                               is_good * (suspect[lane] + flag(trial.t[lane] == limit[lane])));
      stays[lane] = calls[lane] + is_busy * (1 - is_good);
    });
    const std::uint32_t staying = bits_where(stays);
    commit(staying);
    if (const std::uint32_t called = staying != 0 ? bits_where(calls) : 0; called != 0) return called;
  }
}

void LaneStepper::accept(std::size_t lane) {
  std::swap(now.t[lane], trial.t[lane]);
  for (Packs Point::* part : parts) {
    for (std::size_t i = 0; i < (now.*part).size(); ++i) {
      std::swap((now.*part)[i][lane], (trial.*part)[i][lane]);
    }
  }
}

}  // namespace epic
