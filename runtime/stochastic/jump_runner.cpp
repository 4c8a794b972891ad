#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

JumpRunner::JumpRunner(const JumpModel& model, const RunOptions& options, const RowTimes& rows)
    : model_(model),
      options_(options),
      compartments_(ranges_of(model.model(), SymbolKind::Compartment)),
      path_(model, options, rows, random_),
      exact_(model, options, path_),
      leaper_(model, options, path_, exact_, random_) {}

void JumpRunner::advance(JumpSimulation& simulation, double until, RowSampler::Sink sink) {
  open(simulation, until, std::move(sink));
  while (next_leg()) go_on();
  close(simulation);
}

void JumpRunner::open(JumpSimulation& simulation, double until, RowSampler::Sink sink) {
  until_ = std::min(until, options_.end);
  path_.resume(simulation.path, std::move(sink));
  random_ = Random(simulation.random(), 0);
  if (options_.rounds_start && !simulation.schedule) model_.rounding().apply(path_.state, random_);
  for (const auto& [from, to] : compartments_) {
    for (std::size_t i = from; i < to; ++i) path_.state[i] = std::round(path_.state[i]);
  }
  exact_.begin(simulation.random);
  schedule_.emplace(model_.compiled(), options_, path_.constants, path_.state, simulation.schedule.get());
}

bool JumpRunner::next_leg() {
  if (path_.has_waits()) {
    path_.follow_waits(path_.t, true);
    path_.release(same_moment(path_.t));
  }
  bool has_measured = false;
  schedule_->settle(path_.t, path_.state, [&](const Event& event) {
    model_.rounding().follow(event, path_.t, path_.state, random_);
    path_.follow_waits(path_.t, true);
    has_measured = has_measured || event.is_measure;
  });
  model_.update_totals(path_.state, path_.constants);
  path_.note_change();
  if (path_.is_answered(has_measured)) path_.t = options_.end;
  if (path_.t >= until_) return false;
  stop_ = std::min({until_, schedule_->next_stop(path_.t, path_.state), path_.waiting.next_stop()});
  path_.head_for(stop_);
  return true;
}

bool JumpRunner::go_on(std::size_t jumps) {
  if (options_.method == Method::Tau) {
    leaper_.advance(stop_, schedule_->modes());
  } else if (!exact_.advance(stop_, schedule_->modes(), jumps)) {
    return false;
  }
  exact_.count_steps(1);
  return true;
}

void JumpRunner::close(JumpSimulation& simulation) {
  if (path_.t >= options_.end) path_.finish();
  simulation.path = static_cast<const PathState&>(path_);
  simulation.random = Random(random_(), 1);
  if (path_.t < options_.end) simulation.schedule = schedule_->memory();
}

}  // namespace epic
