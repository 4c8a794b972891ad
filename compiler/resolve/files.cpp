#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "compiler/resolve/file_options.hpp"
#include "compiler/resolve/resolver.hpp"
#include "data/records/row_filter.hpp"
#include "data/records/strata.hpp"
#include "data/tables/array.hpp"
#include "support/dialect.hpp"
#include "support/limits.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using TablePtr = std::shared_ptr<const Table>;

// A column that has picked the rows says nothing more, unless it labels them for an index.
Table chosen_part(const TablePtr& table, const FileOptions& options, const std::vector<Axis>& axes,
                  std::vector<Diagnostic>& warnings) {
  DataLayout layout = layout_from(options.reading, options.column.value_or(""));
  layout.is_timeless = true;
  const DataFile file(table, std::move(layout));
  const std::vector<Filter> filters = filters_from(options.reading);
  const RowList rows = rows_where(file, filters, warnings);
  std::vector<std::size_t> dropped;
  if (const auto as_of = find_as_of_column(file)) dropped.push_back(*as_of);
  for (const Filter& filter : filters) {
    const std::size_t column = file.columns().find(filter.column);
    const std::vector<std::string> labels = file.labels(column, rows);
    const auto has_label = [&](const Axis& axis) {
      return axis.members.size() == 1 && MemberFinder(axis)(labels[0]);
    };
    const bool holds_values = options.column && file.columns().find(*options.column) == column;
    if (labels.size() == 1 && !holds_values && std::ranges::none_of(axes, has_label)) {
      dropped.push_back(column);
    }
  }
  return file.part(rows, dropped);
}

std::vector<SeriesSource> sources_in(const DataFile& file, const FileOptions& options,
                                     const std::optional<Axis>& strata, std::vector<Diagnostic>& warnings) {
  const std::optional<std::string> column = options.column ? options.column : file.implied_column();
  if (!column && !strata) {
    throw TableFault({}, "series takes a file's name and a column's, in quotation marks",
                     "the columns are " + join_words(file.columns().headings()));
  }
  if (!strata) return {{*column}};
  std::vector<SeriesSource> sources;
  if (!column) {
    for (const std::string& member : strata->members) sources.push_back({member});
    return sources;
  }
  const StratumLabels found =
      find_strata(file, *strata, rows_where(file, options.selection.filters, warnings), {}, warnings);
  for (std::size_t i = 0; i < found.labels.size(); ++i) {
    if (found.labels[i].empty()) {
      throw TableFault(file.table().span(file.columns().heading_cell(found.column)),
                       fmt::format("no row is for '{}' of index {}", strata->members[i], strata->name),
                       "give every member its rows");
    }
    sources.push_back({*column, {{file.columns().name_of(found.column), found.labels[i]}}});
  }
  return sources;
}

}  // namespace

// Runs `read` on the call's table, and reports whatever goes wrong.
Expr Resolver::from_file(const syntax::Expr& call, const Scope& scope, const FileReader& read) {
  FileOptions options;
  try {
    options = file_options_of(call);
  } catch (const FileFault& fault) {
    return fail(fault.diagnostic.span, fault.diagnostic.message, fault.diagnostic.advice);
  }
  const syntax::Expr& name = call.operands[0];
  const auto& folder = scope.module->file.folder;
  const std::filesystem::path path =
      (scope.from_option ? "" : folder.value_or("")) / std::filesystem::path(name.text);
  return with_file_faults(call, [&](std::vector<Diagnostic>& warnings) {
    try {
      if (!folder && !scope.from_option) throw UnreadableText("this model is not in a folder");
      const ReadingOptions& reading = options.reading;
      TablePtr& table = tables_[fmt::format("{}\n{}\n{}", path.string(), reading.sheet.value_or(""),
                                            static_cast<int>(reading.hash_lines))];
      if (!table) {
        if (std::ranges::count(result_.files, path.string()) == 0) result_.files.push_back(path.string());
        refuse_special_file(path);
        table = std::make_shared<const Table>(table_from_bytes(path.string(),
                                                               read_bytes(path, limits::table_bytes),
                                                               reading.sheet, warnings, reading.hash_lines));
      }
      return read(table, options, warnings);
    } catch (const UnreadableText& fault) {
      return fail(name.span,
                  fmt::format("cannot read {}: {}", path.string(), spell(fault.what(), Dialect::ModelText)),
                  "a table is a text file such as CSV, and its path starts from the folder of the file that "
                  "names it");
    }
  });
}

Expr Resolver::with_file_faults(const syntax::Expr& call,
                                const std::function<Expr(std::vector<Diagnostic>&)>& read) {
  std::vector<Diagnostic> warnings;
  Expr value;
  const auto fail_as = [&](const Diagnostic& fault) {
    const Diagnostic it = spell(fault, Dialect::ModelText);
    if (!fault.span.source || is_in_option(fault.span)) return fail(call.span, it.message, it.advice);
    return fail(it.span, it.message, fmt::format("{} (read at {})", it.advice, call.span.location()));
  };
  try {
    value = read(warnings);
  } catch (const TableFault& fault) {
    value = fail_as(fault.diagnostic);
  } catch (const TaskError& fault) {
    value = fail_as(fault.diagnostics.front());
  }
  for (const Diagnostic& it : spell(std::move(warnings), Dialect::ModelText)) {
    diagnostics_.warning(it.span.source ? it.span : call.span, it.message, it.advice);
  }
  return value;
}

Expr Resolver::table(const syntax::Expr& call, const Scope& scope) {
  const std::vector<BinderId> shape = scope.shape != nullptr ? *scope.shape : std::vector<BinderId>{};
  if (shape.empty() && (call.operands.size() < 2 || call.operands[1].kind != syntax::Expr::Kind::String)) {
    return fail(call.span, "a table can only give the values of an array, or one value of a named column",
                R"(declare it with indices: param C[age, age] = table("contacts.csv"))");
  }
  return from_file(
      call, scope, [&](const TablePtr& file, FileOptions& options, std::vector<Diagnostic>& warnings) {
        std::vector<Axis> axes;
        axes.reserve(shape.size());
        for (const BinderId binder : shape) axes.push_back(model_.index_of(binder).axis());
        const bool is_whole = options.reading.conditions.empty() && !options.reading.as_of;
        const TablePtr part =
            is_whole ? file : std::make_shared<const Table>(chosen_part(file, options, axes, warnings));
        auto values = std::make_shared<const TableValues>(TableValues{
            read_array(*part, axes, options.column, layout_from(options.reading, "").conventions, warnings),
            std::string(call.span.text())});
        return Expr({.op = Op::Table, .operands = {model_.position_in(shape)}, .table = std::move(values)});
      });
}

Expr Resolver::series(const syntax::Expr& written, const Scope& scope) {
  const auto binder_named = [&](const std::string& name) -> std::optional<BinderId> {
    const Expr* local = scope.find(name);
    return local != nullptr && *local && (*local)->op == Op::Binder ? std::optional((*local)->id)
                                                                    : std::nullopt;
  };
  // A loop variable in the column's place is short for `by=` it.
  syntax::Expr call = written;
  if (call.operands.size() > 1 && call.operands[1].kind == syntax::Expr::Kind::Name &&
      binder_named(call.operands[1].text)) {
    const syntax::Expr variable = call.operands[1];
    call.operands[1] = {syntax::Expr::Kind::Option, variable.span, "by", 0, {variable}, {}};
  }
  return from_file(
      call, scope, [&](const TablePtr& table, FileOptions& options, std::vector<Diagnostic>& warnings) {
        std::vector<BinderId> binders;
        std::optional<Axis> strata;
        if (options.strata) {
          const auto binder = binder_named(*options.strata);
          if (!binder) {
            return fail(call.span, fmt::format("'{}' is not a loop variable here", *options.strata),
                        R"(write input x[a in age] = series("cases.csv", "cases", by=a))");
          }
          binders.push_back(*binder);
          strata = model_.index_of(*binder).axis();
        }
        const bool has_named_columns = strata && !options.column && !options.reading.counts_rows;
        DataLayout layout = layout_from(
            options.reading, has_named_columns ? strata->members.front() : options.column.value_or(""));
        layout.model_calendar = model_.calendar;
        const DataFile file(table, std::move(layout));
        options.selection.filters = filters_from(options.reading);
        Input input{.linear = options.linear};
        for (const SeriesSource& source : sources_in(file, options, strata, warnings)) {
          const Series& read =
              input.series.emplace_back(read_series(file, source, options.selection, warnings));
          if (read.times.front() <= 0) continue;
          throw TableFault(read.first,
                           fmt::format("the series '{}' starts at t = {}, after the run does", source.column,
                                       read.times.front()),
                           model_.calendar.origin ? "add an earlier row, or start the model's time later"
                                                  : "add a row for t = 0");
        }
        return add_input(model_, std::move(input), binders, call.span);
      });
}

}  // namespace epic
