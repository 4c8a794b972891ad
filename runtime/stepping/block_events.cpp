#include "runtime/stepping/block_events.hpp"

#include <cmath>

#include "compiler/model/path.hpp"
#include "numeric/variates.hpp"
#include "numeric/vectorised.hpp"

namespace epic {
namespace {

EPIC_VECTORISED bool are_finite(const double* values, std::size_t count) {
  std::size_t finite = 0;
  for (std::size_t i = 0; i < count; ++i) finite += std::abs(values[i]) < HUGE_VAL ? 1 : 0;
  return finite == count;
}

}  // namespace

BlockEvents::BlockEvents(const StepModel& model, const RunOptions& options, BlockKernels& kernels,
                         double slack)
    : model_(model),
      system_(model.compiled().system()),
      options_(options),
      kernels_(kernels),
      slack_(slack),
      assigner_(model.model(), kernels.constants),
      state_(model.model().initial_state) {
  assigner_.draw = [this](const Assignment& it, std::size_t element, double t, const Arguments& arguments) {
    const std::uint64_t key = key_at(draw_key_, t) + model_.site_of(it, element);
    double value = 0;
    draw_variates(distribution_of(it.value), {&key, 1}, arguments, {&value, 1});
    return value;
  };
}

void BlockEvents::begin(RunBlock& block) {
  if (system_.model.events.empty()) return;
  std::vector<bool> common = model_.own_events();
  common.flip();
  block.common_events = EventQueue(system_, options_, kernels_.constants, state_, common).memory();
  if (!model_.has_own_events()) return;
  // Each run is then looked at once.
  std::fill_n(block.row(model_.due_row()), block.width, 0);
  for (std::size_t lane = 0; lane < block.runs; ++lane) {
    block.read_lane(lane, state_);
    try {
      block.extras[lane].events = std::make_shared<const EventQueue::Memory>(
          EventQueue(system_, options_, kernels_.constants, state_, model_.own_events()).memory());
    } catch (const NumericalFailure& failure) {
      block.fail(lane, failure);
    }
  }
}

void BlockEvents::settle(RunBlock& block) {
  const auto& pending = block.common_events.pending;
  if (!pending.empty() && pending.begin()->first <= block.t + slack_) {
    EventQueue queue(system_, options_, kernels_.constants, std::move(block.common_events));
    while (queue.next_time() <= block.t + slack_) {
      const double t = queue.next_time();
      const EventQueue::Firing firing = queue.take_due(t, state_);
      settle_own(block, std::max(t, block.t),
                 static_cast<std::size_t>(firing.event - system_.model.events.data()));
      fire_common(block, firing, t);
    }
    block.common_events = std::move(queue).memory();
  }
  settle_own(block, block.t, SIZE_MAX);
}

void BlockEvents::fire_common(RunBlock& block, const EventQueue::Firing& firing, double t) {
  const LaneEvent* event =
      model_.in_lanes(static_cast<std::size_t>(firing.event - system_.model.events.data()));
  if (event != nullptr && fire_in_lanes(block, *event, firing, t)) return;
  for (std::size_t lane = 0; lane < block.runs; ++lane) {
    if (!block.is_running(lane)) continue;
    block.read_lane(lane, state_);
    try {
      fire_alone(block, lane, firing, t);
      block.write_lane(lane, state_);
    } catch (const NumericalFailure& failure) {
      block.fail(lane, failure);
    }
  }
}

// The values take the place of the first argument.
EPIC_VECTORISED void BlockEvents::draw(const RunBlock& block, const LaneEvent::Part& part, double t) {
  const std::size_t width = block.width;
  keys_.resize(part.sites.size() * width);
  drawn_.resize(keys_.size());
  std::ranges::transform(block.draw_keys, keys_.begin(), [t](std::uint64_t key) { return key_at(key, t); });
  for (std::size_t i = part.sites.size(); i-- > 0;) {
    std::transform(keys_.data(), keys_.data() + width, &keys_[i * width],
                   [site = part.sites[i]](std::uint64_t key) { return key + site; });
  }
  const auto arguments = std::span(results_).subspan(part.first_row * width);
  draw_variates(distribution_of(part.assignment->value), keys_, arguments, drawn_);
  std::ranges::copy(drawn_, arguments.begin());
}

// False, with nothing changed, if some value needs a closer look.
bool BlockEvents::fire_in_lanes(RunBlock& block, const LaneEvent& event, const EventQueue::Firing& firing,
                                double t) {
  kernels_.evaluate(model_.kernel(event), t, block, results_);
  const auto for_each_cell = [&](const LaneEvent::Part& part, const auto& body) {
    for (const LaneEvent::Cell& cell : part.cells) {
      if (std::ranges::binary_search(firing.instances, cell.instance)) {
        body(&results_[(part.first_row + cell.combination) * block.width], cell.place);
      }
    }
  };
  bool is_sound = true;
  for (const LaneEvent::Part& part : event.parts) {
    if (is_random(*part.assignment)) draw(block, part, t);
    for_each_cell(part, [&](const double* values, std::size_t) {
      if (are_finite(values, block.runs)) return;
      for (std::size_t lane = 0; lane < block.runs; ++lane) {
        is_sound = is_sound && (std::isfinite(values[lane]) || !block.is_running(lane));
      }
    });
  }
  if (!is_sound) return false;
  for (const LaneEvent::Part& part : event.parts) {
    for_each_cell(part, [&](const double* values, std::size_t place) {
      std::copy_n(values, block.width, block.row(place));
    });
  }
  return true;
}

void BlockEvents::fire_alone(const RunBlock& block, std::size_t lane, EventQueue::Firing firing, double t) {
  for (const auto& [place, value] : std::exchange(firing.captured, {})) state_[place] = value;
  draw_key_ = block.draw_keys[lane];
  assigner_.fire(firing, t, state_);
  if (options_.method != Method::Binomial) return;
  Random random(key_at(block.keys[lane], t),
                static_cast<std::uint64_t>(firing.event - system_.model.events.data()));
  model_.rounding().follow(*firing.event, t, state_, random);
}

// Only a run for which something has changed, or is due, needs its queue.
void BlockEvents::settle_own(RunBlock& block, double t, std::size_t events) {
  if (!model_.has_own_events()) return;
  kernels_.evaluate(model_.watched(), t, block, results_);
  double* seen = block.row(model_.first_watched());
  double* due = block.row(model_.due_row());
  for (std::size_t first = 0; first < results_.size(); first += block.width) {
    for (std::size_t lane = 0; lane < block.width; ++lane) {
      due[lane] = results_[first + lane] == seen[first + lane] ? due[lane] : 0;
    }
  }
  bool has_attended = false;
  for (std::size_t lane = 0; lane < block.runs; ++lane) {
    if (due[lane] > t + slack_ || !block.is_running(lane)) continue;
    has_attended = true;
    try {
      settle_lane(block, lane, t, events);
    } catch (const NumericalFailure& failure) {
      block.fail(lane, failure);
    }
  }
  if (has_attended) kernels_.evaluate(model_.watched(), t, block, results_);
  std::ranges::copy(results_, seen);
}

void BlockEvents::settle_lane(RunBlock& block, std::size_t lane, double t, std::size_t events) {
  block.read_lane(lane, state_);
  EventQueue queue(system_, options_, kernels_.constants, *block.extras[lane].events);
  for (;;) {
    const bool is_late = queue.next_time() < t - slack_;
    const double when = queue.next_time() <= t + slack_ ? queue.next_time() : t;
    const EventQueue::Firing firing = queue.take_due(when, state_, is_late ? SIZE_MAX : events);
    if (firing.event != nullptr) {
      fire_alone(block, lane, firing, when);
    } else if (!is_late) {
      break;
    }
  }
  block.write_lane(lane, state_);
  block.row(model_.due_row())[lane] = queue.next_time();
  block.extras[lane].events = std::make_shared<const EventQueue::Memory>(std::move(queue).memory());
}

}  // namespace epic
