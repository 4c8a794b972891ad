#include "services/inference/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/records/row_filter.hpp"

namespace epic::services {
namespace {

std::vector<SeriesSource> by_label(const DataFile& file, const std::vector<SeriesSource>& sources,
                                   const std::string& by, const RowList& rows) {
  const std::vector<std::string> labels = labels_in(file, by, rows);
  std::vector<SeriesSource> all;
  for (const SeriesSource& source : sources) {
    for (const std::string& label : labels) {
      const std::string title =
          (sources.size() > 1 ? source.column + " " : "") + (label.empty() ? "(blank)" : label);
      all.push_back({source.column, {{by, label}}, title});
    }
  }
  return all;
}

// It is of the file as it stands, with any revisions.
DataResult description_of(const DataFile& file, const DataRequest& request, Context& context) {
  const std::vector<Filter> filters = filters_from(request.table.reading);
  std::vector<Diagnostic> warnings;
  const RowList chosen =
      filters.empty() && !request.table.reading.as_of ? file.all_rows() : rows_where(file, filters, warnings);
  context.report(warnings);
  return {std::nullopt, describe_columns(file, chosen), chosen.size()};
}

void note_negative_values(const Dataset& data, const Context& context) {
  for (const DataSeries& series : data.series) {
    std::vector<std::string> negative;
    for (std::size_t row = data.first; row < data.end; ++row) {
      if (series.values[row] < 0) negative.push_back(data.when(row));
    }
    if (!negative.empty()) {
      context.note(fmt::format("{} is negative in {}, first {}", series.source.name(),
                               count_of(negative.size(), "row", "rows"), negative.front()));
    }
  }
}

}  // namespace

DataResult read_data(const DataRequest& request, const std::vector<std::string>& columns,
                     const std::optional<std::string>& by, Context& context) {
  const Selection selection = selection_from(request);
  const DataFile file = open_data(request, columns.empty() ? "" : columns.front(), context);
  std::vector<SeriesSource> sources;
  for (const std::string& column : columns) sources.push_back({column});
  if (sources.empty() && file.implied_column()) sources.push_back({*file.implied_column()});
  if (sources.empty() && by) throw usage_error("⟨by⟩ needs a series", "add ⟨column NAME⟩, or ⟨count⟩");
  if (sources.empty()) return description_of(file, request, context);

  std::vector<Diagnostic> warnings;
  if (by) sources = by_label(file, sources, *by, rows_where(file, selection.filters, warnings));
  DataResult result{select_data(file, sources, selection, warnings)};
  context.report(warnings);
  note_negative_values(*result.series, context);
  return result;
}

DataResult describe_data(const DataRequest& request, Context& context) {
  return description_of(open_data(request, "", context), request, context);
}

std::vector<std::string> labels_in(const DataFile& file, const std::string& column, const RowList& rows) {
  constexpr std::size_t most = 1000;
  std::vector<std::string> labels = file.labels(file.columns().find(column), rows);
  if (labels.size() <= most) return labels;
  throw file_error(fmt::format("column {} has more labels than the limit of {}", column, most),
                   "pick some with ⟨where⟩");
}

Selection selection_from(const DataRequest& request) {
  using enum Selection::Repeats;
  Selection selection = request.selection;
  require_apart(selection.differences, "⟨diff⟩", selection.cumulates, "⟨cumulate⟩");
  std::vector<std::string> ways;
  for (const auto& [is_given, option, repeats] :
       {std::tuple(request.table.reading.counts_rows, "⟨count⟩", Refused),
        std::tuple(request.sums, "⟨sum⟩", Summed), std::tuple(request.averages, "⟨mean⟩", Averaged),
        std::tuple(request.keeps_replicates, "⟨replicates⟩", Kept)}) {
    if (!is_given) continue;
    if (!ways.empty()) require_apart(true, ways.front(), true, option);
    ways.emplace_back(option);
    selection.repeats = repeats;
  }
  require_apart(request.keeps_replicates, "⟨replicates⟩", selection.differences, "⟨diff⟩");
  require_apart(request.keeps_replicates, "⟨replicates⟩", selection.cumulates, "⟨cumulate⟩");
  selection.filters = filters_from(request.table.reading);
  if (request.rows) selection.rows = count_in("⟨rows⟩", *request.rows);
  if (request.last) selection.last = count_in("⟨last⟩", *request.last);
  return selection;
}

void refuse_replicates(const DataRequest& request, const std::string& task) {
  if (!request.keeps_replicates) return;
  throw usage_error(task + " takes one value for each time, and not ⟨replicates⟩",
                    "take their ⟨mean⟩ or their ⟨sum⟩");
}

DataFile open_data(const DataRequest& request, const std::string& known_heading, Context& context) {
  if (!request.table.is_given()) throw usage_error("no data given", "name a CSV file or a workbook");
  try {
    return open_table(request.table, known_heading, context);
  } catch (const UnreadableText& fault) {
    throw unreadable_data(request.table.path, fault);
  }
}

TaskError unreadable_data(const std::string& path, const UnreadableText& fault) {
  return {ExitStatus::Fault, fmt::format("cannot read {}: {}", path, fault.what()),
          "data are a text file such as CSV, or an .xlsx, .xls or .ods workbook, perhaps compressed"};
}

}  // namespace epic::services
