#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/resolve/file_options.hpp"
#include "compiler/resolve/resolver.hpp"
#include "data/records/data_file.hpp"
#include "data/records/row_filter.hpp"
#include "data/records/series.hpp"
#include "data/records/strata.hpp"
#include "data/tables/labels.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

Expr by_row(std::vector<double> values, const Expr& row, const Span& call) {
  return Expr({.op = Op::Table,
               .operands = {row},
               .table = std::make_shared<const TableValues>(
                   TableValues{std::move(values), std::string(call.text())})});
}

// Leaves out the rows that are for no member, of which find_strata warns.
std::vector<double> members_in(const DataFile& file, const Index& index, RowList& rows,
                               std::vector<Diagnostic>& warnings) {
  const Axis axis = index.axis();
  const StratumLabels found = find_strata(file, axis, rows, {file.time_column().position}, warnings);
  std::vector<double> members;
  std::erase_if(rows, [&](std::size_t row) {
    const std::string label = file.table().label(file.columns().cell(row, found.column));
    const auto member = std::ranges::find(found.labels, label);
    if (label.empty() || member == found.labels.end()) return true;
    members.push_back(static_cast<double>(index.first + (member - found.labels.begin())));
    return false;
  });
  return members;
}

std::vector<double> filled_column(const DataFile& file, const std::string& heading, const RowList& rows,
                                  std::vector<Diagnostic>& warnings) {
  const std::size_t column = file.columns().find(heading);
  std::vector<double> values = file.numbers(column, rows, warnings);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!std::isnan(values[i])) continue;
    throw TableFault(file.span(rows[i], column), fmt::format("this row has no value for '{}'", heading),
                     "fill it in, or delete the row");
  }
  return values;
}

}  // namespace

Expr Resolver::schedule(const syntax::Expr& call, Event& event, Scope& scope) {
  return from_file(
      call, scope,
      [&](const std::shared_ptr<const Table>& table, FileOptions& options,
          std::vector<Diagnostic>& warnings) {
        if (options.column) {
          return fail(call.operands[1].span, "schedule takes no column",
                      fmt::format("read it in the event, with column({})", call.operands[1].span.excerpt()));
        }
        const Expr* stratum = options.strata ? scope.find(*options.strata) : nullptr;
        if (options.strata && (stratum == nullptr || (*stratum)->op != Op::Binder)) {
          return fail(call.span, fmt::format("'{}' is not a loop variable here", *options.strata),
                      R"(write at[r in region] schedule("imports.csv", by=r): ...)");
        }
        DataLayout layout = layout_from(options.reading, "");
        layout.model_calendar = model_.calendar;
        const auto file = std::make_shared<const DataFile>(table, std::move(layout));
        if (file->is_wide()) {
          throw TableFault(file->columns().header_span(), "this file has a column for each date",
                           "a schedule has a row for each event");
        }
        RowList rows = rows_where(*file, filters_from(options.reading), warnings);
        const std::vector<double> members =
            stratum != nullptr ? members_in(*file, model_.index_of((*stratum)->id), rows, warnings)
                               : std::vector<double>();
        std::vector<double> times = read_model_times(*file, rows, warnings);

        model_.indices.push_back({model_.unused_name("rows"), 1, rows.size()});
        const BinderId binder = model_.add_binder("row", model_.indices.size() - 1);
        const Expr row = model_.position_in({binder});
        event.loop.binders.push_back(binder);
        if (stratum != nullptr) {
          event.loop.filter =
              both(event.loop.filter, apply(Op::Equal, {by_row(members, row, call.span), *stratum}));
        }
        if (const auto early = std::ranges::count_if(times, [](double it) { return it < 0; }); early > 0) {
          warnings.push_back({Severity::Warning, call.span,
                              fmt::format("{} before the run starts, and so never {}",
                                          count_of(static_cast<std::size_t>(early), "row is", "rows are"),
                                          early > 1 ? "happen" : "happens"),
                              "start the model's time earlier, or put their effect into the initial values"});
        }
        // A column is read once, so that the algebra can cancel two uses of it.
        const auto known = std::make_shared<std::map<std::string, Expr>>();
        scope.column = [this, file, rows, row, known](const syntax::Expr& column) {
          Expr& values = (*known)[column.operands[0].text];
          if (values) return values;
          return values = with_file_faults(column, [&](std::vector<Diagnostic>& own) {
                   return by_row(filled_column(*file, column.operands[0].text, rows, own), row, column.span);
                 });
        };
        return by_row(std::move(times), row, call.span);
      });
}

}  // namespace epic
