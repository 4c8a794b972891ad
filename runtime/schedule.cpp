#include "runtime/schedule.hpp"

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "runtime/failure.hpp"

namespace epic {

Schedule::Schedule(const CompiledModel& compiled, const RunOptions& options, std::span<double> constants,
                   const State& start)
    : model_(compiled.model()),
      constants_(constants),
      end_(options.end),
      modes_(compiled, constants, options),
      assigner_(model_, constants, compiled.system().sensitivities.size()) {
  if (const auto short_series = check_inputs_last(model_, end_)) {
    throw NumericalFailure(0, short_series->span, short_series->message, short_series->advice);
  }
  if (!compiled.system().sensitivities.empty()) jumps_.emplace(compiled, constants);
  modes_.refresh(0, start);
  agenda_.emplace(compiled.system(), options, constants, start);
}

void Schedule::settle(double t, State& state, const std::function<void(const Event&)>& after_each) {
  if (jumps_) jumps_->cross_switches(t, state);
  if (next_piece_ <= same_moment(t)) next_piece_ = load_inputs(model_, same_moment(t), constants_);
  for (;;) {
    modes_.refresh(t, state);
    const Agenda::Firing firing = agenda_->take_due(t, state);
    if (jumps_) jumps_->note(agenda_->triggered(), t, state);
    if (firing.event == nullptr) return;
    if (jumps_) {
      jumps_->fire(firing, t, state, assigner_, modes_);
    } else {
      assigner_.fire(firing, t, state);
    }
    if (after_each) after_each(*firing.event);
  }
}

double Schedule::next_stop(double t, const State& state) {
  return modes_.next_stop(t, std::min({end_, next_piece_, agenda_->next_time()}), state);
}

}  // namespace epic
