#include "runtime/schedule.hpp"

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "runtime/failure.hpp"

namespace epic {

Schedule::Schedule(const CompiledModel& compiled, const RunOptions& options, std::span<double> constants,
                   const State& start, const Memory* earlier)
    : model_(compiled.model()),
      constants_(constants),
      end_(options.end),
      modes_(compiled, constants, options),
      assigner_(model_, constants, compiled.system().sensitivities.size(), options.draws) {
  if (const auto short_series = check_inputs_last(model_, end_)) {
    throw NumericalFailure(0, short_series->span, short_series->message, short_series->advice);
  }
  if (!compiled.system().sensitivities.empty()) jumps_.emplace(compiled, constants);
  if (earlier == nullptr) {
    modes_.refresh(0, start);
    queue_.emplace(compiled.system(), options, constants, start);
    return;
  }
  queue_.emplace(compiled.system(), options, constants, earlier->queue);
  assigner_.assigned = earlier->assigned;
  if (assigner_.scores && !earlier->draw_counts.empty()) assigner_.scores->counts = earlier->draw_counts;
  if (jumps_) jumps_->waiting = earlier->waiting;
  next_piece_ = earlier->next_piece;
}

std::shared_ptr<const Schedule::Memory> Schedule::memory() const {
  return std::make_shared<const Memory>(
      Memory{queue_->memory(), assigner_.assigned, jumps_ ? jumps_->waiting : decltype(Memory::waiting){},
             next_piece_, assigner_.scores ? assigner_.scores->counts : std::vector<std::uint64_t>{}});
}

void Schedule::arrive(double t, State& state) {
  if (jumps_) jumps_->cross_switches(t, state);
  if (next_piece_ <= same_moment(t)) next_piece_ = load_inputs(model_, same_moment(t), constants_);
}

EventQueue::Firing Schedule::next_firing(double t, const State& state) {
  modes_.refresh(t, state);
  EventQueue::Firing firing = queue_->take_due(t, state);
  if (jumps_) jumps_->note(queue_->triggered(), t, state);
  return firing;
}

void Schedule::fire(const EventQueue::Firing& firing, double t, State& state) {
  if (jumps_) {
    jumps_->fire(firing, t, state, assigner_, modes_);
  } else {
    assigner_.fire(firing, t, state);
  }
}

void Schedule::settle(double t, State& state, const std::function<void(const Event&)>& after_each) {
  arrive(t, state);
  for (auto firing = next_firing(t, state); firing.event != nullptr; firing = next_firing(t, state)) {
    fire(firing, t, state);
    if (after_each) after_each(*firing.event);
  }
}

double Schedule::next_stop(double t, const State& state) {
  return modes_.next_stop(t, std::min({end_, next_piece_, queue_->next_time()}), state);
}

}  // namespace epic
