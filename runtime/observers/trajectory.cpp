#include "runtime/observers/trajectory.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

// The first index of the columns that has few enough members for a panel each.
std::optional<IndexId> stratum_index(const Model& model) {
  for (const Output& column : model.columns) {
    for (const BinderId binder : column.binders) {
      const std::size_t size = model.index_of(binder).size;
      if (size > 1 && size <= TrajectoryLayout::max_strata) return model.binders[binder].index;
    }
  }
  return std::nullopt;
}

}  // namespace

Output summed(Output output, std::optional<BinderId> kept) {
  for (std::size_t i = output.binders.size(); i-- > 0;) {
    if (output.binders[i] != kept) output.value = sum_over(output.binders[i], output.value, {});
  }
  output.binders = kept ? std::vector{*kept} : std::vector<BinderId>{};
  return output;
}

bool needs_rows(const std::vector<Output>& outputs) {
  return std::ranges::any_of(outputs, [](const Output& it) { return it.value.has(trait::incidence); });
}

TrajectoryLayout::TrajectoryLayout(const Model& model, Kind wanted) : kind(wanted) {
  const std::vector<Output>& all = kind == Kind::Phase ? model.phase : model.columns;
  const auto columns = std::span(all).first(std::min(all.size(), max_series));
  const auto index = kind == Kind::Summed || kind == Kind::Phase ? std::nullopt : stratum_index(model);
  for (std::size_t i = 0; index && i < model.indices[*index].size; ++i) {
    const Index& it = model.indices[*index];
    blank.strata.push_back(it.labels.empty() ? it.name + " " + it.member(i) : it.member(i));
  }
  for (const Output& column : columns) {
    const auto own = std::ranges::find(
        column.binders, index, [&](BinderId binder) { return std::optional(model.binders[binder].index); });
    const Output& output = outputs.emplace_back(
        summed(column, own != column.binders.end() ? std::optional(*own) : std::nullopt));
    blank.series.push_back({column.heading, output.binders.size() < column.binders.size(),
                            output.value->op == Op::Symbol && output.value.has(trait::reproduction)});
    blank.series.back().curves.resize(output.binders.empty() ? 1 : blank.strata.size());
  }
  for (std::size_t i = 0; i < columns.size() && kind == Kind::ByStratumWithTotals && index; ++i) {
    outputs.push_back(summed(columns[i], std::nullopt));
  }
}

TrajectoryRecorder::TrajectoryRecorder(const TrajectoryLayout& layout, const CompiledModel& compiled,
                                       std::size_t group, const RowTimes& rows, double end,
                                       std::optional<double> width)
    : layout_(layout),
      curves_(compiled, group, end,
              layout.kind == TrajectoryLayout::Kind::Phase ? CurveRecorder::Thinning::Even
                                                           : CurveRecorder::Thinning::Envelope,
              width.value_or(CurveRecorder::usual_pieces)),
      peaks_(compiled, group, end),
      rows_(
          compiled, group, needs_rows(layout.outputs) ? rows : RowTimes(std::max(end, 1.0), end),
          [this](double t, std::span<const double> values) {
            curves_.observe_row(t, values);
            peaks_.observe_row(t, values);
          },
          RowSampler::Values::Any) {
  peaks_.follow_waves();
}

void TrajectoryRecorder::observe(Segment& segment) {
  rows_.observe(segment);
  curves_.observe(segment);
  peaks_.observe(segment);
}

Trajectory TrajectoryRecorder::trajectory(const RunReport& report) const {
  const auto curve_of = [&](std::size_t output) {
    const Extremum& peak = peaks_.peak(output);
    return Trajectory::Curve{curves_.curves()[output], peak,
                             peak.value < HUGE_VAL ? peaks_.local_maxima(output) : std::vector<Extremum>{}};
  };
  Trajectory trajectory = layout_.blank;
  trajectory.events = report.events;
  std::size_t output = 0;
  for (Trajectory::Series& series : trajectory.series) {
    for (Trajectory::Curve& curve : series.curves) curve = curve_of(output++);
  }
  if (layout_.kind != TrajectoryLayout::Kind::ByStratumWithTotals) return trajectory;
  if (trajectory.strata.empty()) output = 0;
  for (Trajectory::Series& series : trajectory.series) series.total = curve_of(output++);
  return trajectory;
}

}  // namespace epic
