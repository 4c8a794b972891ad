#include "cli/commands/run_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/output/law_list.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/output/terminal_plot.hpp"
#include "runtime/observers/drift.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/simulation.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t most_curves = 12;
constexpr std::size_t most_table_rows = 40;

// Too many strata to tell apart are shown as their totals.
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

// Samples curves as finely as the plot can show them, whatever --step is.
class PlotFeed final : public Observer {
 public:
  PlotFeed(const CompiledModel& compiled, TerminalPlot& plot) : reader_(compiled, 0), plot_(plot) {}

  void observe(Segment& segment) override {
    const int pieces =
        std::max(1, static_cast<int>(std::ceil(2 * (segment.end() - segment.begin()) / plot_.resolution())));
    for (int piece = 0; piece <= pieces; ++piece) {
      const double t = std::lerp(segment.begin(), segment.end(), static_cast<double>(piece) / pieces);
      add(t, reader_.read(t, segment.state_at(t), segment.constants()), false);
    }
  }

  void add(double t, std::span<const double> values, bool at_row) {
    for (std::size_t i = 0; i < std::min(values.size(), most_curves); ++i) {
      if (reader_.needs_rows(i) == at_row) plot_.add(i, t, values[i]);
    }
  }

 private:
  OutputReader reader_;
  TerminalPlot& plot_;
};

std::string moment(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return rounded(t) + (date ? " (" + format_date(*date) + ")" : "");
}

std::string value_table(const Model& model, const Row& names, const std::vector<double>& first,
                        const std::vector<double>& last, const std::vector<Extremum>& peaks, bool colour) {
  std::vector<Row> rows{{"", "initial", "final", "peak", "at t"}};
  for (std::size_t i = 0; i < std::min(names.size(), most_table_rows); ++i) {
    const bool stands_out = peaks[i].value - std::max(first[i], last[i]) > 1e-8 * std::abs(peaks[i].value);
    rows.push_back({names[i], rounded(first[i]), rounded(last[i]), stands_out ? rounded(peaks[i].value) : "-",
                    stands_out ? moment(model.calendar, peaks[i].t) : "-"});
  }
  return aligned_table(rows, colour);
}

}  // namespace

std::string summarise_run(Model model, const RunPlan& plan, const SummaryStyle& style, ProgressBar& progress,
                          std::vector<Diagnostic>& warnings) {
  const double end = plan.options.end;
  std::vector<Output> columns = readable_columns(model);
  const CompiledModel compiled(model, {std::move(columns)});
  const Row names = OutputReader(compiled, 0).headings();
  const Laws laws = derive_laws(model);

  TerminalPlot plot(
      {names.begin(), names.begin() + static_cast<std::ptrdiff_t>(std::min(names.size(), most_curves))},
      end > 0 ? end : 1, terminal_width(), style.logarithmic);
  PlotFeed feed(compiled, plot);
  PeakTracker peaks(compiled, 0, end);
  DriftTracker drift(laws.list, model, compiled.model());
  std::vector<double> first;
  std::vector<double> last;
  RowSampler rows(compiled, 0, plan.rows, [&](double t, std::span<const double> values) {
    last.assign(values.begin(), values.end());
    if (first.empty()) first = last;
    feed.add(t, values, true);
    peaks.observe_row(t, values);
    progress.reach(t);
  });
  warnings = simulate(compiled, plan.options, {&rows, &feed, &peaks, &drift, &progress}).warnings;

  const Calendar& calendar = model.calendar;
  const std::string time_label = fmt::format("t in {}s{}", name_of(calendar.unit),
                                             calendar.origin ? " from " + format_date(*calendar.origin) : "");
  std::string text = end > 0 ? plot.draw(time_label, style.colour) + '\n' : "";
  text += value_table(model, names, first, last, peaks.peaks(), style.colour) + '\n';
  text += law_list(model, laws, drift.drifts(), style.colour) + '\n';
  if (names.size() > most_curves)
    text += fmt::format("Of {} columns the plot shows the first {}; --show picks others.\n", names.size(),
                        most_curves);
  return text + painted("For the rows as CSV, add -o FILE or --csv, or pipe the output.", "2", style.colour) +
         '\n';
}

}  // namespace epic::cli
