#include "analysis/limit.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/answer.hpp"
#include "analysis/settling.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/failure.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

constexpr double longest_run = 1e16;

// No run may end before the last thing that is set to happen.
double last_scheduled_time(const System& system) {
  const Model& model = system.model;
  if (!model.inputs.empty()) throw Undefined("the model's series end, so it cannot run for ever");
  if (is_periodic(model, system.written_flows)) throw Undefined("the rates go round with the clock for ever");
  double last = 0;
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    if (repeats_for_ever(event)) throw Undefined("an event repeats for ever");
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
  // Nothing may move for as long as a delay lasts, and one may follow another.
  for (const Symbol& it : model.symbols) {
    if (!it.lag) continue;
    evaluate.for_each({it.binders}, [&, since = last] {
      if (const double lag = evaluate(it.lag->time); lag < longest_run) last = std::max(last, since + lag);
    });
  }
  return last;
}

void collect_states(const Model& model, const Expr& expr, std::set<SymbolId>& found) {
  visit(expr, [&](const Expr& node) {
    if (node->op == Op::Symbol && found.insert(node->id).second &&
        (model.symbols[node->id].storage == Storage::Computed || model.symbols[node->id].lag)) {
      collect_states(model, model.symbols[node->id].value, found);
    }
  });
}

Limit run_to_limit(const CompiledModel& compiled, const State& start, const std::vector<State>& attractors,
                   double tolerance) {
  const double earliest = std::max(25.0, 1.25 * last_scheduled_time(compiled.system()));
  RunOptions options{.end = 128 * earliest,
                     .relative_tolerance = tolerance,
                     .step_limit = std::clamp<std::size_t>(100'000'000 / start.size(), 5000, 400'000),
                     .start = &start};
  // The solver scales its searches to the length of the run, so it is given longer ones only as they prove
  // needed.
  while (options.end < longest_run) {
    SettlingWatch watch(compiled.model(), start, attractors, earliest, options.relative_tolerance);
    try {
      options.step_limit -= simulate(compiled, options, {&watch}).steps;
    } catch (Settled& settled) {
      return std::move(settled.limit);
    } catch (const NumericalFailure& failure) {
      if (failure.ran_out_of_steps) break;
      throw Undefined(std::string("it does not settle: ") + failure.what());
    }
    options.end *= 32;
  }
  throw Undefined("it does not settle, but goes on oscillating or drifting");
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

State without_counts(const Model& model, State state) {
  const std::vector<bool> counters = find_counters(model);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = counters[i] ? NAN : state[i];
  return state;
}

Limit find_limit(const CompiledModel& compiled, const State& start, const std::vector<State>& attractors) {
  if (!attractors.empty()) {
    // A rough run tells which attractor wins, and will do unless the limit also holds something that it
    // worked out.
    Limit rough = run_to_limit(compiled, start, attractors, 1e-6);
    const auto accounts_for_it = [&](const State& attractor) {
      for (std::size_t i = 0; i < start.size(); ++i) {
        const double value = rough.state[i];
        if (value != attractor[i] && value != start[i] && !std::isnan(value)) return false;
      }
      return true;
    };
    if (std::ranges::any_of(attractors, accounts_for_it)) return rough;
  }
  return run_to_limit(compiled, start, attractors, 1e-8);
}

State refine_limit(const CompiledModel& compiled, const State& settled) {
  try {
    return run_to_limit(compiled, settled, {}, 1e-12).state;
  } catch (const Undefined&) {
    return settled;
  }
}

}  // namespace epic
