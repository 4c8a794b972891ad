#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/data/data_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/output/terminal_plot.hpp"
#include "cli/plot_file.hpp"
#include "inference/data/description.hpp"
#include "plot/data_figures.hpp"

namespace epic::cli {
namespace {

void print_description(const Arguments& arguments, const DataFile& file, const WarningLog& log,
                       ResultFile& result) {
  if (arguments.plot) throw Refusal(Status::Usage, "there is nothing to plot", "name a column with --column");
  const std::vector<std::size_t> chosen = file.rows_where(selection_from(arguments).filters);
  std::vector<Row> rows{{"column", "kind", "missing", "distinct", "values"}};
  Json columns = Json::array();
  for (const ColumnDescription& it : describe_columns(file, chosen)) {
    const auto shown = [&](const std::string& text) {
      return result.is_for_people() ? text : inert_text(text);
    };
    rows.push_back({shown(it.heading), std::string(name_of(it.kind)), std::to_string(it.missing),
                    std::to_string(it.distinct), shown(it.values)});
    columns.push_back({{"name", it.heading},
                       {"kind", name_of(it.kind)},
                       {"missing", it.missing},
                       {"distinct", it.distinct},
                       {"values", it.values}});
  }
  if (arguments.json) {
    return result.write(json_line({{"row_count", chosen.size()},
                                   {"description", columns},
                                   {"diagnostics", diagnostics_json(log.all())}}));
  }
  result.write(table_text(rows, result.is_for_people(), result.shows_colour()));
  if (result.is_for_people()) {
    result.write(
        fmt::format("\n{}. For a series, add --column NAME.\n", count_of(chosen.size(), "row", "rows")));
  }
}

Row data_headings(const Dataset& data) {
  Row headings{data.has_dates ? "date" : "t"};
  for (const DataSeries& series : data.series) {
    headings.push_back(data.series.size() > 1 ? series.source.column : "value");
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

std::string series_for_people(const Arguments& arguments, const Dataset& data, bool colour) {
  constexpr std::size_t at_each_end = 7;
  const double start = data.origin ? *data.origin : std::min(0.0, data.times[data.first]);
  Row names;
  for (const DataSeries& series : data.series) names.push_back(series.source.column);
  TerminalPlot picture(names, data.times[data.end - 1] - start, terminal_width(), arguments.logarithmic);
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
  if (!is_long) return aligned_table(rows, colour);
  const std::string label = data.origin ? "days from " + format_date(*data.origin)
                                        : fmt::format("{} from {}", data.time_heading, start);
  return picture.draw(label, colour) + '\n' + aligned_table(rows, colour) + '\n' +
         painted(fmt::format("For all {} rows as CSV, add -o FILE or --csv, or pipe the output.",
                             data.end - data.first),
                 "2", colour) +
         '\n';
}

Json series_json(const Dataset& data, const WarningLog& log) {
  Json rows = Json::array();
  for (std::size_t row = data.first; row < data.end; ++row) {
    Json& cells =
        rows.emplace_back(Json::array({data.has_dates ? Json(data.when(row)) : Json(data.times[row])}));
    for (const DataSeries& series : data.series) cells.push_back(series.values[row]);
  }
  return {{"columns", data_headings(data)}, {"rows", rows}, {"diagnostics", diagnostics_json(log.all())}};
}

void note_oddities(const Dataset& data) {
  for (const DataSeries& series : data.series) {
    std::vector<std::string> negative;
    for (std::size_t row = data.first; row < data.end; ++row) {
      if (series.values[row] < 0) negative.push_back(data.when(row));
    }
    if (!negative.empty()) {
      print_note(fmt::format("{} is negative in {}, first {}", series.source.column,
                             count_of(negative.size(), "row", "rows"), negative.front()));
    }
  }
}

}  // namespace

Status data_command(const Arguments& arguments) {
  const Selection selection = selection_from(arguments);
  std::vector<SeriesSource> sources;
  for (const std::string& column : arguments.data.columns) sources.push_back({column});
  WarningLog log;
  std::vector<Diagnostic> warnings;
  const DataFile file = open_data(arguments, sources.empty() ? "" : sources.front().column, log);
  ResultFile result(arguments, {arguments.data.file});
  PlotFile picture(arguments, {arguments.data.file});
  if (sources.empty() && file.is_wide()) sources.push_back({std::string(DataFile::wide_column)});
  if (sources.empty()) {
    print_description(arguments, file, log, result);
    result.commit();
    return Status::Done;
  }

  const Dataset data = select_data(file, sources, selection, warnings);
  log.add(warnings);
  note_oddities(data);
  if (picture) {
    plot::Figure figure = plot::data_figure(std::filesystem::path(arguments.data.file).stem().string(), data);
    figure.logarithmic = arguments.logarithmic;
    picture.write(figure, {}, {});
  }
  if (arguments.json) {
    result.write(json_line(series_json(data, log)));
  } else if (result.is_for_people()) {
    result.write(series_for_people(arguments, data, result.shows_colour()));
  } else {
    Row headings = data_headings(data);
    std::ranges::transform(headings, headings.begin(), inert_text);
    result.write(csv_line(headings));
    for (std::size_t row = data.first; row < data.end; ++row) {
      result.write(csv_line(data_row(data, row, exact)));
    }
  }
  picture.commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
