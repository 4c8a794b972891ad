#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

JumpRunner::JumpRunner(const JumpModel& model, const RunOptions& options, const RowTimes& rows)
    : model_(model),
      options_(options),
      compartments_(ranges_of(model.model(), SymbolKind::Compartment)),
      path_(model, options, rows),
      exact_(model, options, path_),
      leaper_(model, options, path_, exact_, random_) {}

Path& JumpRunner::run(const Start& start, Random random, RowSampler::Sink sink) {
  JumpSimulation simulation(start, random);
  advance(simulation, options_.end, std::move(sink));
  return path_;
}

void JumpRunner::advance(JumpSimulation& simulation, double until, RowSampler::Sink sink) {
  until = std::min(until, options_.end);
  path_.resume(simulation.path, std::move(sink));
  random_ = Random(simulation.random(), 0);
  if (options_.rounds_start && !simulation.schedule) model_.rounding().apply(path_.state, random_);
  for (const auto& [from, to] : compartments_) {
    for (std::size_t i = from; i < to; ++i) path_.state[i] = std::round(path_.state[i]);
  }
  exact_.begin(simulation.random);
  Schedule schedule(model_.compiled(), options_, path_.constants, path_.state, simulation.schedule.get());
  const auto make_whole = [&](const Event& event) {
    model_.rounding().follow(event, path_.t, path_.state, random_);
  };
  for (;;) {
    schedule.settle(path_.t, path_.state, make_whole);
    model_.update_totals(path_.state, path_.constants);
    path_.note_change();
    if (path_.t >= until) break;
    const double stop = std::min(until, schedule.next_stop(path_.t, path_.state));
    path_.head_for(stop);
    if (options_.method == Method::Tau) {
      leaper_.advance(stop, schedule.modes());
    } else {
      exact_.advance(stop, schedule.modes());
    }
    exact_.count_steps(1);
  }
  if (path_.t >= options_.end) path_.finish();
  simulation.path = static_cast<const PathState&>(path_);
  simulation.random = Random(random_(), 1);
  if (path_.t < options_.end) simulation.schedule = schedule.memory();
}

}  // namespace epic
