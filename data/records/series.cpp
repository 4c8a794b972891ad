#include "data/records/series.hpp"

#include <fmt/core.h>

#include <cmath>

#include "data/records/selection.hpp"

namespace epic {
namespace {

void require_times_of_model(const DataFile& file, const Dataset& data, const Calendar& calendar,
                            const Span& first) {
  if (data.has_dates && !calendar.origin) {
    throw TableFault(first, "this series has dates, but the model has no calendar",
                     fmt::format("give the date at t = 0, as in 'time {} from {}'", name_of(calendar.unit),
                                 data.when(data.first)));
  }
  data.require_clear_times(calendar);
  if (const auto unit = data.other_unit(calendar)) {
    throw TableFault(
        file.columns().header_span(),
        fmt::format("this table counts {}s, but the model counts {}s", *unit, name_of(calendar.unit)),
        fmt::format("give the times in {}s, in a column called 't', or give dates", name_of(calendar.unit)));
  }
}

}  // namespace

std::vector<double> read_model_times(const DataFile& file, const RowList& rows,
                                     std::vector<Diagnostic>& warnings) {
  const Calendar& calendar = *file.layout().model_calendar;
  if (file.time_column().kind == TimeKind::Rows) {
    throw TableFault(file.columns().header_span(), "this table has no column of dates or times",
                     "add a column called 'date' or 't'");
  }
  Dataset data;
  data.has_dates = file.has_dates();
  data.time_heading = file.time_heading();
  data.times = read_times(file, rows, warnings).times;
  data.end = rows.size();
  data.may_count_years = may_count_years(file, data.times);
  require_times_of_model(file, data, calendar, file.span(rows.front(), file.time_column().position));
  std::vector<double> times;
  for (const double time : data.times) times.push_back(data.time_in(calendar, time));
  return times;
}

Series read_series(const DataFile& file, const SeriesSource& source, Selection selection,
                   std::vector<Diagnostic>& warnings) {
  const Calendar& calendar = *file.layout().model_calendar;
  selection.skips_blanks = selection.repeats == Selection::Repeats::Refused;
  const Dataset data = select_data(file, {source}, selection, warnings);
  require_times_of_model(file, data, calendar, data.series[0].cells[data.first]);
  const DataSeries& read = data.series.front();
  Series series;
  std::vector<Span> gaps = read.skipped;
  for (std::size_t row = data.first; row < data.end; ++row) {
    if (std::isnan(read.values[row])) {
      gaps.push_back(read.cells[row]);
      continue;
    }
    if (series.times.empty()) series.first = read.cells[row];
    series.last = read.cells[row];
    series.times.push_back(data.time_in(calendar, data.times[row]));
    series.values.push_back(read.values[row]);
  }
  if (series.times.empty()) refuse_empty_column(file, source.column);
  if (!gaps.empty()) {
    warnings.push_back({Severity::Warning, gaps.front(),
                        fmt::format("column '{}' is missing in {}, which the series passes over",
                                    source.column, count_of(gaps.size(), "row", "rows")),
                        "fill in the values, or delete those rows"});
  }
  return series;
}

}  // namespace epic
