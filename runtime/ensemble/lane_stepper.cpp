#include "runtime/ensemble/lane_stepper.hpp"

#include <algorithm>

#include "numeric/vector_width.hpp"

namespace epic {
namespace {

// A state that moves in a straight line allows steps so long that a formula of it could hide a peak.
double longest_step(const LaneModel& model, const RunOptions& options) {
  const double fewest = model.samples_peaks ? 100 : (model.watched().result_size > 0 ? 16 : 1);
  return std::min(options.step.value_or(options.end), options.end / fewest);
}

}  // namespace

LaneStepper::LaneStepper(const LaneModel& compiled, const RunOptions& options, const RowTimes& times,
                         Attendant& helper)
    : model(compiled),
      rows(times),
      attendant(helper),
      relative(options.relative_tolerance),
      longest(longest_step(model, options)),
      peak_tolerance(PeakTolerance::of_solver(options.relative_tolerance)),
      constants(model.scalar().model().constants.size()),
      absolute(model.states.size()),
      floors(absolute),
      peaks(model.peaks.size()),
      peak_times(peaks),
      peak_bars(peaks),
      peak_noises(peaks),
      unread(model.tallies.size()),
      outputs(model.outputs().result_size),
      suspects(model.watched().result_size),
      stages(model.tableau.stages.size(), absolute),
      dense(model.interpolated.empty() && !model.samples_peaks ? 0 : model.tableau.dense_size(), absolute),
      between(absolute),
      sampled(model.samples_peaks ? samples.size() : 0, outputs),
      scratch(std::max(
          {model.rates().scratch_size, model.watched().scratch_size, model.outputs().scratch_size})) {
  for (Point* point : {&now, &trial}) {
    *point = {{}, absolute, absolute, Packs(suspects.size()), Packs(suspects.size())};
  }
}

LaneSet LaneStepper::advance() {
  return with_vector_width([this](auto width) { return advance_lanes<width>(*this); });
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
