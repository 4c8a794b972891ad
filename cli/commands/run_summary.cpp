#include "cli/commands/run_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/output/terminal.hpp"
#include "cli/output/terminal_plot.hpp"
#include "runtime/observers/curves.hpp"
#include "runtime/observers/drift.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/simulation.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t most_curves = 12;
constexpr std::size_t most_table_rows = 40;

std::vector<Row> value_table(const Model& model, const Row& names, const std::vector<double>& first,
                             const std::vector<double>& last, const std::vector<Extremum>& peaks) {
  std::vector<Row> rows{{"", "initial", "final", "peak", "at t"}};
  for (std::size_t i = 0; i < std::min(names.size(), most_table_rows); ++i) {
    const bool stands_out = peaks[i].value - std::max(first[i], last[i]) > 1e-8 * std::abs(peaks[i].value);
    rows.push_back({names[i], rounded(first[i]), rounded(last[i]), stands_out ? rounded(peaks[i].value) : "-",
                    stands_out ? moment(model.calendar, peaks[i].t) : "-"});
  }
  return rows;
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

RunSummary summarise_run(Model model, const RunPlan& plan, ProgressBar& progress) {
  std::vector<Output> columns = readable_columns(model);
  const CompiledModel compiled(model, {std::move(columns)});
  RunSummary summary{OutputReader(compiled, 0).headings()};
  const Laws laws = derive_laws(model);

  CurveRecorder curves(compiled, 0, plan.options.end, CurveRecorder::Thinning::Envelope);
  PeakTracker peaks(compiled, 0, plan.options.end);
  DriftTracker drift(laws.list, model, compiled.model());
  std::vector<double> first;
  std::vector<double> last;
  RowSampler rows(compiled, 0, plan.rows, [&](double t, std::span<const double> values) {
    last.assign(values.begin(), values.end());
    if (first.empty()) first = last;
    curves.observe_row(t, values);
    peaks.observe_row(t, values);
    progress.reach(t);
  });
  summary.warnings = simulate(compiled, plan.options, {&rows, &curves, &peaks, &drift, &progress}).warnings;
  summary.curves = curves.curves();
  summary.values = value_table(model, summary.names, first, last, peaks.peaks());
  summary.laws = list_laws(model, laws, drift.drifts());
  return summary;
}

std::string curves_text(Row names, const std::vector<std::vector<Extremum>>& curves, const Calendar& calendar,
                        double end, bool logarithmic, bool colour) {
  if (end <= 0) return "";
  names.resize(std::min(names.size(), most_curves));
  TerminalPlot plot(names, end, terminal_width(), logarithmic);
  for (std::size_t i = 0; i < names.size(); ++i) {
    for (const Extremum& point : curves[i]) plot.add(i, point.t, point.value);
  }
  return plot.draw(fmt::format("t in {}s{}", name_of(calendar.unit),
                               calendar.origin ? " from " + format_date(*calendar.origin) : ""),
                   colour) +
         '\n';
}

std::string rows_hint(bool colour) {
  return painted("For the rows as CSV, add -o FILE or --csv, or pipe the output.", "2", colour) + '\n';
}

std::string summary_text(const RunSummary& summary, const Calendar& calendar, double end, bool logarithmic,
                         bool colour) {
  std::string text = curves_text(summary.names, summary.curves, calendar, end, logarithmic, colour);
  text += aligned_table(summary.values, colour) + '\n' + summary.laws.text(colour) + '\n';
  if (summary.names.size() > most_curves) {
    text += fmt::format("Of {} columns the plot shows the first {}; --show picks others.\n",
                        summary.names.size(), most_curves);
  }
  return text + rows_hint(colour);
}

}  // namespace epic::cli
