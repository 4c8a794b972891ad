#include "analysis/limit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "analysis/answer.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/failure.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

constexpr double longest_run = 1e16;

// The range of each state over the second quarter of a run, and over its second half.
class Swings final : public Observer {
 public:
  struct Range {
    State lowest;
    State highest;

    double width(std::size_t i) const { return highest[i] - lowest[i]; }
  };

  Swings(std::size_t size, double end) : end_(end) {
    for (Range& range : ranges_) range = {State(size, HUGE_VAL), State(size, -HUGE_VAL)};
  }

  void observe(Segment& segment) override {
    for (std::size_t k = 0; k < ranges_.size(); ++k) {
      const double from = end_ / (k == 0 ? 4 : 2);
      if (segment.end() < from || segment.begin() > 2 * from) continue;
      if (segment.begin() <= from) widen(ranges_[k], segment.raw_state_at(from));
      widen(ranges_[k], segment.raw_state_at(std::min(segment.end(), 2 * from)));
    }
    if (segment.end() >= 1.03 * next_mark_ && marks_.size() * ranges_[0].lowest.size() < 4'000'000) {
      next_mark_ = segment.end();
      marks_.emplace_back(next_mark_, segment.raw_state_at(next_mark_));
    }
  }

  const Range& earlier() const { return ranges_[0]; }
  const Range& later() const { return ranges_[1]; }

  /// The last time at which some state was further from its limit than a hundredth of the furthest that it
  /// got.
  double settling_time(const State& limit) const {
    State furthest(limit.size());
    for (const auto& [t, state] : marks_) {
      for (std::size_t i = 0; i < limit.size(); ++i) {
        furthest[i] = std::max(furthest[i], std::abs(state[i] - limit[i]));
      }
    }
    double last = 0;
    for (const auto& [t, state] : marks_) {
      for (std::size_t i = 0; i < limit.size(); ++i) {
        if (std::abs(state[i] - limit[i]) > 0.01 * furthest[i] + 1e-7 * std::abs(limit[i])) last = t;
      }
    }
    return last;
  }

 private:
  static void widen(Range& range, const State& state) {
    for (std::size_t i = 0; i < state.size(); ++i) {
      range.lowest[i] = std::min(range.lowest[i], state[i]);
      range.highest[i] = std::max(range.highest[i], state[i]);
    }
  }

  double end_;
  std::array<Range, 2> ranges_;
  double next_mark_ = 0;
  std::vector<std::pair<double, State>> marks_;
};

// The limit of one state, if the run has shown it.
std::optional<double> limit_of(std::size_t i, const Swings& swings, const State& last, double scale,
                               double tolerance) {
  const double size = std::max(std::abs(swings.later().lowest[i]), std::abs(swings.later().highest[i]));
  const double size_before =
      std::max(std::abs(swings.earlier().lowest[i]), std::abs(swings.earlier().highest[i]));
  const double width = swings.later().width(i);
  const bool is_noise = width <= 30 * tolerance * size;
  if (is_noise || (width <= 1e-7 * size && width < swings.earlier().width(i))) return last[i];
  const bool is_falling = std::abs(last[i]) < 0.9 * size && size < 0.9 * size_before;
  return is_falling && std::abs(last[i]) < 1e-13 * scale ? std::optional(0.0) : std::nullopt;
}

bool stays_near(const State& attractor, const Swings& swings, double scale) {
  for (std::size_t i = 0; i < attractor.size(); ++i) {
    const double reach = std::max(std::abs(swings.later().highest[i] - attractor[i]),
                                  std::abs(swings.later().lowest[i] - attractor[i]));
    if (reach > (attractor[i] == 0 ? 1e-13 * scale : 0.02 * std::abs(attractor[i]))) return false;
  }
  return true;
}

// No run may end before the last thing that is set to happen.
double last_scheduled_time(const System& system) {
  const Model& model = system.model;
  if (!model.inputs.empty()) throw Undefined("the model's series end, so it cannot run for ever");
  if (is_periodic(model, system.written_flows)) throw Undefined("the rates go round with the clock for ever");
  double last = 0;
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    if (event.period && !event.until) throw Undefined("an event repeats for ever");
    evaluate.for_each(event.loop, [&] {
      for (const Expr& time : {event.time, event.until, event.lag}) {
        if (time && evaluate(time) < longest_run) last = std::max(last, evaluate(time));
      }
    });
  }
  for (const Switch& it : system.clock_switches) {
    evaluate.for_each({model.symbols[it.mode].binders}, [&] {
      const auto mode_at = [&](double t) {
        Evaluator then(model, model.constants, model.initial_state, t);
        then.bind(model.symbols[it.mode].binders, evaluate.combination(model.symbols[it.mode].binders));
        return operation(it.op).apply(then(it.argument), 0);
      };
      for (int octave = 40; octave >= 0 && std::ldexp(1, octave + 1) > last; --octave) {
        if (mode_at(std::ldexp(1, octave)) != mode_at(longest_run)) last = std::ldexp(1, octave + 1);
      }
    });
  }
  return last;
}

void collect_states(const Model& model, const Expr& expr, std::set<SymbolId>& found) {
  visit(expr, [&](const Expr& node) {
    if (node->op == Op::Symbol && found.insert(node->id).second &&
        model.symbols[node->id].storage == Storage::Computed) {
      collect_states(model, model.symbols[node->id].value, found);
    }
  });
}

}  // namespace

std::vector<bool> find_counters(const Model& model) {
  std::set<SymbolId> used;
  for (const Flow& flow : declared_flows(model)) collect_states(model, flow.rate, used);
  for (const Event& event : model.events) {
    collect_states(model, event.condition, used);
    for (const Assignment& assignment : event.assignments) collect_states(model, assignment.value, used);
  }
  std::vector<bool> counters;
  for (const SymbolId id : model.states) {
    counters.insert(counters.end(), model.symbols[id].size, !used.contains(id));
  }
  return counters;
}

Limit find_limit(const CompiledModel& compiled, const State& start, const std::vector<State>& attractors) {
  const std::size_t size = start.size();
  const std::vector<bool> counters = find_counters(compiled.model());
  const double scale = std::abs(std::ranges::max(start, {}, [](double value) { return std::abs(value); }));
  RunOptions options{
      .end = std::max(100.0, 5 * last_scheduled_time(compiled.system())),
      .relative_tolerance = size <= large_model_states ? 1e-10 : 1e-8,
      .step_limit = std::max<std::size_t>(5000, std::min<std::size_t>(400'000, 100'000'000 / size)),
      .start = &start};
  for (; options.end < longest_run; options.end *= 4) {
    Swings swings(size, options.end);
    RunReport report;
    try {
      report = simulate(compiled, options, {&swings});
    } catch (const NumericalFailure& failure) {
      if (failure.ran_out_of_steps) break;
      throw Undefined(std::string("it does not settle: ") + failure.what());
    }
    const auto attractor =
        std::ranges::find_if(attractors, [&](const State& it) { return stays_near(it, swings, scale); });
    Limit limit{State(size)};
    bool settled = true;
    for (std::size_t i = 0; i < size; ++i) {
      const auto value =
          limit_of(i, swings, report.final_state, scale > 0 ? scale : 1, options.relative_tolerance);
      const bool is_drawn_in = attractor != attractors.end() && !std::isnan((*attractor)[i]);
      limit.state[i] = is_drawn_in ? (*attractor)[i] : value.value_or(NAN);
      // A count that still rises is waited for, unless it keeps up its pace.
      const bool runs_away = counters[i] && swings.later().width(i) > 1.5 * swings.earlier().width(i);
      settled = settled && (is_drawn_in || value || runs_away);
    }
    limit.time = settled ? swings.settling_time(limit.state) : 0;
    if (settled) return limit;
    options.step_limit -= report.steps;
  }
  throw Undefined("it does not settle, but goes on oscillating or drifting");
}

}  // namespace epic
