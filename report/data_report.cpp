#include "report/data_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "report/terminal_plot.hpp"
#include "report/text_rows.hpp"

namespace epic::report {
namespace {

std::vector<Row> description_rows(const services::DataResult& result) {
  std::vector<Row> rows{{"column", "kind", "missing", "distinct", "values"}};
  for (const ColumnDescription& it : result.description) {
    rows.push_back({it.heading, std::string(name_of(it.kind)), std::to_string(it.missing),
                    std::to_string(it.distinct), it.values});
  }
  return rows;
}

Row data_headings(const Dataset& data) {
  Row headings{data.has_dates ? "date" : "t"};
  for (const DataSeries& series : data.series) {
    headings.push_back(data.series.size() > 1 || !series.source.title.empty() ? series.source.name()
                                                                              : "value");
  }
  return headings;
}

Row data_row(const Dataset& data, std::size_t row, std::string (*spell)(double)) {
  Row cells{data.has_dates ? data.when(row) : spell(data.times[row])};
  for (const DataSeries& series : data.series) {
    cells.push_back(std::isnan(series.values[row]) ? "" : spell(series.values[row]));
  }
  return cells;
}

std::string series_for_people(const Dataset& data, const Screen& screen, bool logarithmic) {
  constexpr std::size_t at_each_end = 7;
  const double start = data.origin ? *data.origin : std::min(0.0, data.times[data.first]);
  Row names;
  for (const DataSeries& series : data.series) names.push_back(series.source.name());
  TerminalPlot picture(names, data.times[data.end - 1] - start, screen, logarithmic);
  std::vector<Row> rows{data_headings(data)};
  const bool is_long = data.end - data.first > 3 * at_each_end;
  for (std::size_t row = data.first; row < data.end; ++row) {
    for (std::size_t i = 0; i < names.size() && is_long; ++i) {
      if (!std::isnan(data.series[i].values[row])) {
        picture.add(i, data.times[row] - start, data.series[i].values[row]);
      }
    }
    if (!is_long || row < data.first + at_each_end || row + at_each_end >= data.end) {
      rows.push_back(data_row(data, row, rounded));
    }
    if (is_long && row == data.first + at_each_end) rows.emplace_back(rows.front().size(), "...");
  }
  if (!is_long) return aligned_table(rows, screen);
  const std::string label = data.origin ? "days from " + format_date(*data.origin)
                                        : fmt::format("{} from {}", data.time_heading, start);
  return picture.draw(label) + '\n' + aligned_table(rows, screen) + '\n' +
         rows_hint(screen, data.end - data.first);
}

Json series_json(const Dataset& data) {
  Json rows = Json::array();
  for (std::size_t row = data.first; row < data.end; ++row) {
    Json& cells =
        rows.emplace_back(Json::array({data.has_dates ? Json(data.when(row)) : Json(data.times[row])}));
    for (const DataSeries& series : data.series) cells.push_back(series.values[row]);
  }
  return {{"columns", data_headings(data)}, {"rows", rows}};
}

}  // namespace

Json json_of(const services::DataResult& result) {
  if (result.series) return series_json(*result.series);
  Json columns = Json::array();
  for (const ColumnDescription& it : result.description) {
    columns.push_back({{"name", it.heading},
                       {"kind", name_of(it.kind)},
                       {"missing", it.missing},
                       {"distinct", it.distinct},
                       {"values", it.values},
                       {"labels", it.labels}});
  }
  return {{"row_count", result.described_rows}, {"description", columns}};
}

std::string csv_of(const services::DataResult& result) {
  std::vector<Row> rows =
      result.series ? std::vector<Row>{data_headings(*result.series)} : description_rows(result);
  for (Row& row : rows) std::ranges::transform(row, row.begin(), inert_text);
  std::string text = csv_table(rows);
  if (!result.series) return text;
  for (std::size_t row = result.series->first; row < result.series->end; ++row) {
    text += csv_line(data_row(*result.series, row, exact));
  }
  return text;
}

std::string text_of(const services::DataResult& result, const Screen& screen, bool logarithmic) {
  if (result.series) return series_for_people(*result.series, screen, logarithmic);
  return aligned_table(description_rows(result), screen) +
         spell(fmt::format("\n{}. For a series, add ⟨column NAME⟩.\n",
                           count_of(result.described_rows, "row", "rows")),
               screen.dialect);
}

}  // namespace epic::report
