#include "services/simulation/equation_run.hpp"

#include <algorithm>

#include "analysis/reproduction.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/observers/drift.hpp"

namespace epic::services {
namespace {

class SummaryRecorder final : public Observer {
 public:
  SummaryRecorder(const CompiledModel& compiled, std::size_t group, const RunPlan& plan, bool with_curves)
      : summary_{OutputReader(compiled, group).headings()},
        peaks_(compiled, group, plan.options.end),
        rows_(compiled, group, plan.rows, std::bind_front(&SummaryRecorder::take_row, this)) {
    if (with_curves) curves_.emplace(compiled, group, plan.options.end, CurveRecorder::Thinning::Envelope);
  }

  void observe(Segment& segment) override {
    rows_.observe(segment);
    if (curves_) curves_->observe(segment);
    peaks_.observe(segment);
  }

  RunSummary finish(std::vector<Diagnostic>& warnings) {
    std::ranges::copy(peaks_.warnings(), std::back_inserter(warnings));
    summary_.peaks = peaks_.peaks();
    if (curves_) summary_.curves = curves_->curves();
    return std::move(summary_);
  }

 private:
  void take_row(double t, std::span<const double> values) {
    summary_.last.assign(values.begin(), values.end());
    if (summary_.first.empty()) summary_.first = summary_.last;
    if (curves_) curves_->observe_row(t, values);
    peaks_.observe_row(t, values);
  }

  RunSummary summary_;
  PeakTracker peaks_;
  RowSampler rows_;
  std::optional<CurveRecorder> curves_;
};

class ProgressObserver final : public Observer {
 public:
  ProgressObserver(const Context& context, double end) : context_(context), end_(end) {}

  void observe(Segment& segment) override { context_.progress("t =", segment.end(), end_); }

 private:
  const Context& context_;
  double end_;
};

RowSampler::Sink begin_rows(const CompiledModel& compiled, std::size_t group, const RunPlan& plan,
                            const Context& context, RowSink& rows) {
  std::vector<std::string> names = OutputReader(compiled, group).headings();
  names.insert(names.begin(), "t");
  std::vector<double> row(names.size());
  rows.begin({compiled.model().name, std::move(names), 0, compiled.model().calendar,
              static_cast<double>(plan.rows.size())});
  return [&rows, &context, end = plan.options.end, row = std::move(row)](
             double t, std::span<const double> values) mutable {
    row[0] = t;
    std::ranges::copy(values, row.begin() + 1);
    rows.add(row);
    context.progress("t =", t, end);
  };
}

}  // namespace

std::vector<Output> readable_columns(Model& model) {
  std::vector<Output> columns = model.columns;
  double count = 0;
  for (const Output& column : columns) count += model.combinations(column.binders);
  for (Output& column : columns) {
    if (count <= 8 || column.binders.empty()) continue;
    column = {"sum(" + column.heading + ")", column.span, {}, model.total(column.value->id)};
  }
  return columns;
}

EquationRun::EquationRun(Model model, const Recording& recording, std::vector<Varied> varied)
    : recording_(recording),
      compiled_(compile(model)),
      binding_(model, compiled_.model(), std::move(varied), reproduction_numbers_of(model)) {}

CompiledModel EquationRun::compile(Model& model) {
  std::vector<std::vector<Output>> groups;
  if (!model.measures.empty()) {
    groups = measure_groups(model);
    recording_.rows = recording_.summary = false;
  }
  const auto add = [&](std::vector<Output> outputs) {
    groups.push_back(std::move(outputs));
    return groups.size() - 1;
  };
  if (recording_.rows || recording_.summary) column_group_ = add(model.columns);
  if (recording_.overview) overview_group_ = add(readable_columns(model));
  if (recording_.trajectory) trajectory_group_ = add(layout_.emplace(model, *recording_.trajectory).outputs);
  return {model, std::move(groups)};
}

RunResult EquationRun::solve(const Start& start, const RunPlan& plan, const Context& context, RowSink* rows,
                             std::optional<double> width) {
  const Model& model = binding_.declared();
  RunResult result{.end = plan.options.end};
  std::optional<RowSampler> sampler;
  std::optional<SummaryRecorder> summary;
  std::optional<SummaryRecorder> overview;
  std::optional<DriftTracker> drift;
  std::optional<TrajectoryRecorder> trajectory;
  ProgressObserver progress(context, result.end);
  std::vector<Observer*> observers;
  if (recording_.rows) {
    observers.push_back(&sampler.emplace(compiled_, column_group_, plan.rows,
                                         begin_rows(compiled_, column_group_, plan, context, *rows)));
  }
  if (recording_.summary) observers.push_back(&summary.emplace(compiled_, column_group_, plan, false));
  if (recording_.overview) observers.push_back(&overview.emplace(compiled_, overview_group_, plan, true));
  if (summary || overview) {
    result.laws = derive_laws(model);
    observers.push_back(&drift.emplace(result.laws.list, model, compiled_.model()));
  }
  if (layout_) {
    observers.push_back(
        &trajectory.emplace(*layout_, compiled_, trajectory_group_, plan.rows, result.end, width));
  }
  if (context.on_progress) observers.push_back(&progress);

  RunReport report;
  if (model.measures.empty()) {
    report = simulate(compiled_, starting_from(start, plan.options), observers);
  } else {
    Measurer measurer(compiled_);
    const auto values = measurer.run(starting_from(start, plan.options), plan.rows, observers, report);
    result.measures = {measurer.names(), {values.begin(), values.end()}};
  }

  result.warnings = binding_.warnings();
  std::ranges::copy(report.warnings, std::back_inserter(result.warnings));
  if (summary) result.summary = summary->finish(result.warnings);
  if (overview) result.overview = overview->finish(result.warnings);
  if (drift) result.drifts = drift->drifts();
  if (trajectory) result.trajectory = trajectory->trajectory(report);
  // Totals are shown as numbers, so a pole in one must be told.
  if (recording_.trajectory == TrajectoryLayout::Kind::ByStratumWithTotals) {
    std::ranges::copy(trajectory->warnings(), std::back_inserter(result.warnings));
  }
  if (recording_.r0) {
    result.r0 = attempt([&] {
      const Model started = after_start(expand_stages(model));
      return Reproduction(started).basic_number();
    });
  }
  return result;
}

}  // namespace epic::services
