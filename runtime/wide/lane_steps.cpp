#include <utility>

#include "numeric/elementary.hpp"
#include "runtime/ensemble/lane_stepper.hpp"
#include "runtime/tolerance.hpp"
#include "runtime/wide/pack_vectors.hpp"

namespace epic {
namespace {

using namespace simd;
using Peak = LaneModel::Peak;
using PackSum = std::array<Reals, vector_count>;

// At least the reciprocal, and at most an eighth more, in a fraction of a division's time.
Reals rough_reciprocal(Reals value) {
  return std::bit_cast<Reals>(2 * std::bit_cast<std::uint64_t>(1.0) - words_of(value));
}

class Stepping {
 public:
  explicit Stepping(LaneStepper& lanes)
      : it_(lanes), model_(lanes.model), tableau_(model_.tableau), now_(lanes.now), trial_(lanes.trial) {}

  LaneSet advance() {
    for (;;) {
      attempt();
      const LaneSet good = it_.busy & judge();
      has_dense_ = false;
      const LaneSet suspect = it_.suspects.empty() ? 0 : watch(good);
      control_steps();
      const LaneSet stopped = lanes_where([&](std::size_t v) { return at(trial_.t, v) == at(it_.limit, v); });
      const LaneSet tired = lanes_where([&](std::size_t v) { return at(it_.attempts_left, v) <= 0; });
      LaneSet called = it_.busy & (it_.troubled | tired | (good & (suspect | stopped)));
      if (model_.has_rows) pass_rows(good & ~called);
      called |= it_.busy & it_.troubled;
      commit(called | (it_.busy & ~good));
      if (called != 0) return called;
    }
  }

 private:
  // The sum stays in registers.
  PackSum sum_of(const Tableau::Sum& terms, std::size_t place) const {
    PackSum sum{};
    for (const auto& [stage, weight] : terms) {
      const Pack& rates = rates_[stage][place];
#pragma GCC unroll 16
      for (std::size_t v = 0; v < vector_count; ++v) sum[v] += weight * at(rates, v);
    }
    return sum;
  }

  void take_stage(std::size_t stage) {
    const bool is_result = stage == tableau_.last;
    Packs& state = is_result ? trial_.state : it_.between;
    for (const std::size_t i : is_result ? model_.states : model_.driving) {
      const PackSum sum = sum_of(tableau_.stages[stage], i);
      const Pack& first = now_.state[i];
      Pack& own = state[i];
#pragma GCC unroll 16
      for (std::size_t v = 0; v < vector_count; ++v) at(own, v) = at(first, v) + at(it_.steps, v) * sum[v];
    }
    Pack t;
    each_vector([&, node = tableau_.nodes[stage]](std::size_t v) {
      at(t, v) = at(now_.t, v) + node * at(it_.steps, v);
    });
    evaluate(model_.rates(), t, state, is_result ? trial_.rates : it_.stages[stage]);
  }

  void evaluate(const CompiledKernel& kernel, const Pack& t, const Packs& state, Packs& result) {
    kernel.in_lanes(t.data(), flat(state), flat(it_.constants), flat(it_.scratch), flat(result));
  }

  void attempt() {
    each_vector([&](std::size_t v) {
      const Reals planned = min(at(it_.next_step, v), all_of(it_.longest));
      const Reals from = at(now_.t, v);
      at(trial_.t, v) = from + 1.01 * planned >= at(it_.limit, v) ? at(it_.limit, v) : from + planned;
      at(it_.steps, v) = at(trial_.t, v) - from;
    });
    for (std::size_t stage = 0; stage < it_.stages.size(); ++stage) rates_[stage] = it_.stages[stage].data();
    rates_[0] = now_.rates.data();
    rates_[tableau_.last] = trial_.rates.data();
    for (std::size_t stage = 1; stage <= tableau_.last; ++stage) take_stage(stage);
  }

  // Returns the lanes whose error is within the tolerance.
  LaneSet judge() {
    auto& largest = it_.largest_errors;
    Pack& total = it_.total;
    Pack& strayed = it_.strayed;
    for (const std::size_t i : model_.states) {
      Pack weight;
      const double counts = model_.lowest[i] == 0 ? 1 : 0;
      each_vector([&, &first = now_.state[i], &last = trial_.state[i], &first_rate = now_.rates[i],
                   &last_rate = trial_.rates[i], &allowed = it_.absolute[i], &floor = it_.floors[i],
                   relative = it_.relative](std::size_t v) {
        const Reals size = abs(at(last, v));
        const Reals margin = abs(at(first, v)) * relative > at(allowed, v) ? at(floor, v) : at(allowed, v);
        at(allowed, v) = margin;
        at(weight, v) = at(it_.steps, v) * rough_reciprocal(margin + relative * max(abs(at(first, v)), size));
        at(total, v) += size + abs(at(last_rate, v));
        // What falls fast and is rising again by the end may have been negative in between.
        const Reals dip = min(at(first, v) + at(it_.steps, v) * (1.0 / 3) * at(first_rate, v), at(last, v));
        const Reals lowest = counts * (at(last_rate, v) > 0 ? dip : at(last, v)) + margin;
        at(strayed, v) = max(at(strayed, v), max(-lowest, size < Tolerance::smallest_followed ? size : 0.0));
      });
      for (std::size_t k = 0; k < tableau_.errors.size(); ++k) {
        const PackSum sum = sum_of(tableau_.errors[k], i);
#pragma GCC unroll 16
        for (std::size_t v = 0; v < vector_count; ++v) {
          at(largest[k], v) = max(at(largest[k], v), abs(sum[v]) * at(weight, v));
        }
      }
    }
    each_vector([&](std::size_t v) {
      const Reals high = min(at(largest[0], v), all_of(1e100));
      const Reals error = high * high / (tableau_.caution * (high + 0.1 * at(largest[1], v)) + 1e-100);
      // A stage that is not finite spoils the result too.
      at(it_.error, v) = at(total, v) < 1e300 ? min(error, all_of(1e100)) : 1e100;
      at(largest[0], v) = at(largest[1], v) = at(total, v) = Reals();
    });
    const LaneSet good = lanes_where([&](std::size_t v) { return at(it_.error, v) <= 1; });
    it_.troubled =
        (good & lanes_where([&](std::size_t v) { return std::exchange(at(strayed, v), Reals()) > 0; })) |
        (~good &
         lanes_where([&](std::size_t v) { return at(it_.steps, v) < 1e-14 * at(now_.t, v) + 1e-200; }));
    return good;
  }

  void find_dense_output() {
    if (std::exchange(has_dense_, true) || model_.interpolated.empty()) return;
    for (std::size_t stage = tableau_.last + 1; stage < tableau_.stages.size(); ++stage) take_stage(stage);
    for (const std::size_t i : model_.interpolated) {
      each_vector([&](std::size_t v) {
        const Reals change = at(it_.dense[0][i], v) = at(trial_.state[i], v) - at(now_.state[i], v);
        const Reals bend = at(it_.dense[1][i], v) = at(it_.steps, v) * at(now_.rates[i], v) - change;
        at(it_.dense[2][i], v) = change - at(it_.steps, v) * at(trial_.rates[i], v) - bend;
      });
      for (std::size_t k = 0; k < tableau_.dense.size(); ++k) {
        const PackSum sum = sum_of(tableau_.dense[k], i);
#pragma GCC unroll 16
        for (std::size_t v = 0; v < vector_count; ++v) at(it_.dense[3 + k][i], v) = at(it_.steps, v) * sum[v];
      }
    }
  }

  // Into `between`.
  void interpolate(const Pack& share) {
    Pack rest;
    each_vector([&](std::size_t v) { at(rest, v) = 1 - at(share, v); });
    for (const std::size_t i : model_.interpolated) {
      PackSum sum{};
      for (std::size_t k = it_.dense.size(); k-- > 0;) {
        const Pack& factor = k % 2 == 0 ? rest : share;
        const Pack& term = it_.dense[k][i];
#pragma GCC unroll 16
        for (std::size_t v = 0; v < vector_count; ++v) sum[v] = at(term, v) + at(factor, v) * sum[v];
      }
      const Reals lowest = all_of(model_.lowest[i]);
      const Pack& first = now_.state[i];
      Pack& own = it_.between[i];
#pragma GCC unroll 16
      for (std::size_t v = 0; v < vector_count; ++v) {
        at(own, v) = max(lowest, at(first, v) + at(share, v) * sum[v]);
      }
    }
  }

  void sample_peaks(LaneSet good) {
    find_dense_output();
    for (std::size_t node = 0; node < LaneStepper::samples.size(); ++node) {
      Pack share;
      Pack t;
      each_vector([&](std::size_t v) {
        at(share, v) = all_of(LaneStepper::samples[node]);
        at(t, v) = at(now_.t, v) + at(share, v) * at(it_.steps, v);
      });
      interpolate(share);
      if (model_.annotates) it_.attendant.annotate(good, t, it_.between);
      evaluate(model_.outputs(), t, it_.between, it_.sampled[node]);
    }
  }

  // Where the samples have a local maximum that may reach the peak so far, or are not numbers.
  LaneSet with_sampled_peak(std::size_t i) const {
    return lanes_where([&](std::size_t v) {
      const auto sample = [&](std::size_t node) { return at(it_.sampled[node][i], v); };
      const Reals last = sample(it_.sampled.size() - 1);
      Reals top = all_of(-HUGE_VAL);
      Reals lowest = min(sample(0), last);
      Reals total = last;
      for (std::size_t node = 1; node + 1 < it_.sampled.size(); ++node) {
        const Mask rises = node > 1
                               ? sample(node) > sample(node - 1)
                               : sample(1) > sample(0) || (sample(1) == sample(0) && sample(1) > sample(2));
        top = rises && sample(node) >= sample(node + 1) ? max(top, sample(node)) : top;
        lowest = min(lowest, sample(node));
        total += sample(node);
      }
      return (top > -HUGE_VAL && top + (top - lowest) >= at(it_.peaks[i], v)) || !(total <= HUGE_VAL);
    });
  }

  // The cubic with a value's ends and slopes lies within the range of its four Bézier points.
  LaneSet with_peak_or_crossing(std::size_t i, const Pack& per_time) {
    return lanes_where([&](std::size_t v) {
      const Reals first = at(now_.watched[i], v);
      const Reals last = at(trial_.watched[i], v);
      const Reals last_slope = at(trial_.slopes[i], v) = (at(trial_.slopes[i], v) - last) * at(per_time, v);
      const Reals second = first + at(it_.steps, v) * (1.0 / 3) * at(now_.slopes[i], v);
      const Reals third = last - at(it_.steps, v) * (1.0 / 3) * last_slope;
      const Reals high = max(second, third) + 0 * (second + third);
      if (i < model_.peaks.size()) {
        const Reals known = max(at(it_.peaks[i], v), last);
        return !(high <= known + 1e-9 * abs(known));
      }
      const Reals low = min(min(first, last), min(second, third));
      const Reals top = max(max(first, last), high);
      return !(abs(top + low) > 2 * (top - low));
    });
  }

  LaneSet watch(LaneSet good) {
    if (model_.samples_peaks) sample_peaks(good);
    Pack later;
    Pack per_time;
    each_vector([&](std::size_t v) {
      at(later, v) = LaneStepper::nudge * max(at(it_.steps, v), at(it_.next_step, v));
      at(per_time, v) = 1 / at(later, v);
    });
    for (const std::size_t i : model_.states) {
      each_vector([&](std::size_t v) {
        at(it_.between[i], v) = at(trial_.state[i], v) + at(later, v) * at(trial_.rates[i], v);
      });
    }
    evaluate(model_.watched(), trial_.t, trial_.state, trial_.watched);
    evaluate(model_.watched(), trial_.t, it_.between, trial_.slopes);
    LaneSet all = 0;
    for (std::size_t i = 0; i < it_.suspects.size(); ++i) {
      LaneSet& own = it_.suspects[i];
      if (i < model_.peaks.size() && model_.peaks[i] != Peak::Gentle) {
        own = model_.peaks[i] == Peak::Sampled ? with_sampled_peak(i) : 0;
      } else {
        const bool is_plain =
            i < model_.peaks.size() ||
            (i < model_.first_factor() ? model_.has_plain_switches : model_.has_plain_factors);
        own = is_plain ? with_peak_or_crossing(i, per_time) : ~LaneSet{0};
      }
      all |= own;
    }
    return all;
  }

  // The growth comes from the bits of a double being nearly its logarithm.
  void control_steps() {
    const auto exponent = [control = tableau_.control](auto of_error, auto of_last) {
      return (of_last >> control[2]) - (of_error >> control[0]) - (of_error >> control[1]);
    };
    constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
    each_vector([&](std::size_t v) {
      const Reals error = at(it_.error, v);
      const Reals last = at(it_.last_error, v);
      const auto ideal =
          std::bit_cast<Reals>(exponent(words_of(max(error, all_of(1e-10))), words_of(min(last, all_of(1)))) +
                               (one - exponent(one, one)));
      const Reals growth = max(all_of(0.2), min(0.88 * ideal, last > 1 ? all_of(1) : 5.0));
      // A step that was cut short by a stop says nothing against the one that was planned.
      const Reals kept = at(trial_.t, v) == at(it_.limit, v) ? at(it_.next_step, v) : 0.0;
      at(it_.next_step, v) = max(at(it_.steps, v) * growth, error <= 1 ? kept : 0.0);
      at(it_.last_error, v) = max(error, all_of(1e-4));
      at(it_.attempts_left, v) -= 1;
    });
  }

  void offer_peak(std::size_t i, std::size_t v, Reals t, Reals value, const PeakTolerance& tolerance) {
    Reals& peak = at(it_.peaks[i], v);
    peak = max(value, peak);
    if (!model_.times_peaks) return;
    Reals& bar = at(it_.peak_bars[i], v);
    at(it_.peak_times[i], v) = value > bar ? t : at(it_.peak_times[i], v);
    bar = value > -HUGE_VAL ? tolerance.next_bar(bar, peak, value, at(it_.peak_noises[i], v)) : bar;
  }

  // Each round reads the next row of every lane that has one within its step.
  void pass_rows(LaneSet lanes) {
    const auto last_row = static_cast<double>(it_.rows.size() - 1);
    Pack until;
    Pack per_step;
    each_vector([&](std::size_t v) {
      at(until, v) = mask_of(lanes, v) ? at(trial_.t, v) * (1 - 1e-14) : -1.0;
      at(per_step, v) = 1 / at(it_.steps, v);
    });
    for (;;) {
      Pack t;
      Pack share;
      Pack is_due;
      const LaneSet due = lanes_where([&](std::size_t v) {
        at(t, v) = it_.rows.regular(at(it_.next_row, v));
        const Mask own = at(t, v) < at(until, v) && at(it_.next_row, v) < last_row;
        at(share, v) = own ? (at(t, v) - at(now_.t, v)) * at(per_step, v) : 0.0;
        at(is_due, v) = own ? all_of(1) : 0.0;
        return own;
      });
      if (due == 0) break;
      find_dense_output();
      interpolate(share);
      read_rows(due, is_due, t);
    }
    for (std::size_t k = 0; k < model_.tallies.size(); ++k) {
      each_vector([&, &gained = trial_.state[model_.tallies[k]]](std::size_t v) {
        at(it_.unread[k], v) += at(until, v) >= 0 ? at(gained, v) : 0.0;
        at(gained, v) = at(until, v) >= 0 ? 0.0 : at(gained, v);
      });
    }
  }

  void read_rows(LaneSet due, const Pack& is_due, const Pack& t) {
    for (std::size_t k = 0; k < model_.tallies.size(); ++k) {
      each_vector([&, &tally = it_.between[model_.tallies[k]], &unread = it_.unread[k]](std::size_t v) {
        const Reals gained = at(tally, v);
        at(tally, v) = at(unread, v) + gained;
        at(unread, v) = at(is_due, v) > 0 ? -gained : at(unread, v);
      });
    }
    if (model_.annotates) it_.attendant.annotate(due, t, it_.between);
    if (!it_.outputs.empty()) evaluate(model_.outputs(), t, it_.between, it_.outputs);
    const PeakTolerance tolerance = it_.peak_tolerance.of_rows();
    for (std::size_t i = 0; i < model_.peaks.size(); ++i) {
      if (model_.peaks[i] != Peak::AtRows) continue;
      it_.troubled |= due & lanes_where([&](std::size_t v) {
                        const Reals value = at(it_.outputs[i], v);
                        offer_peak(i, v, at(t, v), at(is_due, v) > 0 ? value : -HUGE_VAL, tolerance);
                        return !(value <= HUGE_VAL) && at(t, v) > 0;
                      });
    }
    if (model_.column_count > 0) it_.attendant.take_rows(due);
    each_vector([&](std::size_t v) { at(it_.next_row, v) += at(is_due, v); });
  }

  // Nearly all lanes move on, so it is quickest to swap the two points, and then to swap the others back.
  void commit(LaneSet staying) {
    std::swap(now_.t, trial_.t);
    for (Packs LaneStepper::Point::* part : LaneStepper::parts) (now_.*part).swap(trial_.*part);
    each_vector([&](std::size_t v) {
      if ((staying >> (v * width) & ((1U << width) - 1)) == 0) return;
      const auto swap_back = [v, stays = mask_of(staying, v)](Pack& one, Pack& other) {
        const Reals kept = at(one, v);
        at(one, v) = stays ? at(other, v) : kept;
        at(other, v) = stays ? kept : at(other, v);
      };
      swap_back(now_.t, trial_.t);
      for (Packs LaneStepper::Point::* part : LaneStepper::parts) {
        for (std::size_t i = 0; i < (now_.*part).size(); ++i) swap_back((now_.*part)[i], (trial_.*part)[i]);
      }
    });
    for (std::size_t i = 0; i < model_.peaks.size(); ++i) {
      if (model_.peaks[i] == Peak::AtRows) continue;
      each_vector([&](std::size_t v) {
        offer_peak(i, v, at(now_.t, v), at(now_.watched[i], v), it_.peak_tolerance);
      });
    }
  }

  LaneStepper& it_;
  const LaneModel& model_;
  const Tableau& tableau_;
  LaneStepper::Point& now_;
  LaneStepper::Point& trial_;
  /// Of each stage.
  std::array<const Pack*, 16> rates_{};
  bool has_dense_ = false;
};

}  // namespace

template <>
[[gnu::flatten]] LaneSet advance_lanes<EPIC_WIDTH>(LaneStepper& lanes) {
  return Stepping(lanes).advance();
}

}  // namespace epic
