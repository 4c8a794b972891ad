#include "runtime/stochastic/jump_runs.hpp"

#include "support/interruption.hpp"

namespace epic {

JumpRuns::JumpRuns(const JumpModel& model, RunOptions options, const RowTimes& rows)
    : model_(model), options_(std::move(options)), rows_(rows), own_(lane_count) {}

bool JumpRuns::has_lanes(const JumpModel& model, const RunOptions& options) {
  constexpr std::size_t max_constants = 1000;
  return options.method == Method::Ssa && model.event_loop().jumps != nullptr &&
         model.model().constants.size() <= max_constants;
}

JumpRuns::Lane& JumpRuns::lane_at(std::size_t lane) {
  if (!own_[lane]) own_[lane] = std::make_unique<Lane>(model_, options_, rows_);
  return *own_[lane];
}

bool JumpRuns::attempt(Lane& own, const std::function<bool()>& work) {
  try {
    if (work()) return true;
    own.runner.close(own.run.simulation);
  } catch (const NumericalFailure& failure) {
    (*end_)(own.number, own.run, &failure);
    return false;
  }
  (*end_)(own.number, own.run, nullptr);
  return false;
}

bool JumpRuns::start(Lane& own, double until, bool is_alone) {
  own.options.draws = own.run.draws;
  own.options.annotate = own.run.annotate;
  own.runner.exact().draws().make_singly(!is_alone);
  return attempt(own, [&own, until] {
    own.runner.open(own.run.simulation, until, own.run.sink);
    return own.runner.next_leg();
  });
}

// Up to the end of a leg, unless the number is that of a run made alone.
bool JumpRuns::go_on(Lane& own, std::size_t jumps) {
  return attempt(own, [&own, jumps] {
    own.runner.exact().count_steps(0);
    while (own.runner.go_on(jumps)) {
      if (!own.runner.next_leg()) return false;
      if (jumps < SIZE_MAX) break;
    }
    return true;
  });
}

void JumpRuns::enter(std::size_t lane) {
  Lane& own = *own_[lane];
  const Path& path = own.runner.path();
  JumpLanes& lanes = *lanes_;
  own.entered = lanes.rounds;
  lanes.t[lane] = path.t;
  lanes.until[lane] = std::min(own.runner.stop(), path.next_row());
  const Draws::Position position = own.runner.exact().draws().position();
  lanes.wait[lane] = position.next.wait;
  lanes.pick[lane] = position.next.pick;
  for (std::size_t k = 0; k < lanes.words.size(); ++k) lanes.words.at(k)[lane] = position.rest.words.at(k);
  write_lane(path.state, lane, lanes.state);
  write_lane(path.constants, lane, lanes.constants);
  for (std::size_t i = 0; i < path.peaks.size(); ++i) {
    std::tie(lanes.peak_times[i][lane], lanes.peaks[i][lane]) =
        std::pair(path.peaks[i].t, path.peaks[i].value);
  }
  lanes.busy |= LaneSet{1} << lane;
}

void JumpRuns::leave(std::size_t lane) {
  Lane& own = *own_[lane];
  Path& path = own.runner.path();
  JumpLanes& lanes = *lanes_;
  path.steps += lanes.rounds - own.entered;
  path.t = lanes.t[lane];
  Draws::Position position{{lanes.wait[lane], lanes.pick[lane]}, own.run.simulation.random};
  for (std::size_t k = 0; k < lanes.words.size(); ++k) position.rest.words.at(k) = lanes.words.at(k)[lane];
  own.runner.exact().draws().resume(position);
  read_lane(lanes.state, lane, path.state);
  for (std::size_t i = 0; i < path.peaks.size(); ++i) {
    path.peaks[i] = {lanes.peak_times[i][lane], lanes.peaks[i][lane]};
  }
  lanes.busy &= ~(LaneSet{1} << lane);
}

void JumpRuns::advance(std::size_t count, double until, const Begin& begin, const End& end) {
  // With fewer busy, a round of all the lanes takes longer than their jumps would alone.
  constexpr int fewest = 10;
  end_ = &end;
  const bool uses_lanes = count >= 2 * lane_count && has_lanes(model_, options_);
  if (uses_lanes && !lanes_) lanes_.emplace(model_);
  std::size_t next = 0;
  const auto refill = [&](std::size_t lane) {
    Lane& own = lane_at(lane);
    while (next < count) {
      check_interruption();
      own.number = next++;
      if (!begin(own.number, own.run) || !start(own, until, !uses_lanes)) continue;
      if (uses_lanes) return enter(lane);
      go_on(own, SIZE_MAX);
    }
  };
  if (!uses_lanes) return refill(0);
  lanes_->busy = 0;
  for (std::size_t lane = 0; lane < lane_count; ++lane) refill(lane);
  while (std::popcount(lanes_->busy) >= fewest) {
    check_interruption();
    const LaneSet held = lanes_->advance(1U << 14U);
    // Now and then all are looked at, for their limit of jumps.
    for_each_lane(held != 0 ? held : lanes_->busy, [&](std::size_t lane) {
      leave(lane);
      go_on(*own_[lane], 1) ? enter(lane) : refill(lane);
    });
  }
  for_each_lane(lanes_->busy, [&](std::size_t lane) {
    leave(lane);
    own_[lane]->runner.exact().draws().make_singly(false);
    go_on(*own_[lane], SIZE_MAX);
  });
}

}  // namespace epic
