#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "compiler/resolve/resolver.hpp"
#include "grammar/spelling.hpp"
#include "grammar/text.hpp"
#include "tables/array.hpp"

namespace epic {
namespace {

using Kind = syntax::Expr::Kind;

}  // namespace

/// What follows the file's name in `table` or `series`.
struct Resolver::FileOptions {
  std::optional<std::string> column;
  /// A loop variable whose labels name the columns.
  std::optional<BinderId> strata;
  bool linear = true;
  Conventions conventions;
};

std::optional<Resolver::FileOptions> Resolver::file_options(const syntax::Expr& call, const Scope& scope) {
  const bool is_series = call.text == "series";
  std::vector<std::string> words{"decimal_point", "decimal_comma"};
  if (is_series) words.insert(words.end(), {"linear", "step", "day_first", "month_first"});
  FileOptions options;
  for (std::size_t i = 1; i < call.operands.size(); ++i) {
    const syntax::Expr& argument = call.operands[i];
    const std::string& word = argument.text;
    const Expr* local = argument.kind == Kind::Name ? scope.find(word) : nullptr;
    const bool is_word = argument.kind == Kind::Name || (argument.kind == Kind::String && i > 1);
    if (i == 1 && argument.kind == Kind::String) {
      options.column = word;
    } else if (i == 1 && is_series && local != nullptr && *local && (*local)->op == Op::Binder) {
      options.strata = (*local)->id;
    } else if (!is_word || std::ranges::count(words, word) == 0) {
      fail(argument.span, fmt::format("{} has no option '{}'", call.text, argument.span.excerpt()),
           suggest(word, words,
                   "a column's name stands in quotation marks; the options are " + join_words(words)));
      return std::nullopt;
    } else if (word.starts_with("decimal")) {
      options.conventions.decimal_mark = word == "decimal_comma" ? ',' : '.';
    } else if (word.ends_with("first")) {
      options.conventions.date_form = word == "day_first" ? DateForm::DayFirst : DateForm::MonthFirst;
    } else {
      options.linear = word == "linear";
    }
  }
  if (!call.operands.empty() && call.operands[0].kind == Kind::String &&
      (!is_series || options.column || options.strata)) {
    return options;
  }
  fail(call.span,
       fmt::format("{} takes a file's name{}, in quotation marks", call.text,
                   is_series ? " and a column's" : ""),
       is_series ? R"(write series("mobility.csv", "transit", linear))" : R"(write table("contacts.csv"))");
  return std::nullopt;
}

// Runs `read` on the call's table, and reports whatever goes wrong.
Expr Resolver::from_file(const syntax::Expr& call, const Scope& scope,
                         const std::function<Expr(const Table&, std::vector<Diagnostic>&)>& read) {
  const syntax::Expr& name = call.operands[0];
  const auto& folder = scope.module->file.folder;
  const std::filesystem::path path =
      (scope.from_flag ? "" : folder.value_or("")) / std::filesystem::path(name.text);
  std::vector<Diagnostic> warnings;
  Expr value;
  try {
    if (!folder && !scope.from_flag) throw UnreadableText("this model is not in a folder");
    auto known = tables_.find(path.string());
    if (known == tables_.end()) {
      result_.files.push_back(path.string());
      known = tables_.emplace(path.string(), std::make_shared<const Table>(read_table(path, warnings))).first;
    }
    value = read(*known->second, warnings);
  } catch (const UnreadableText& fault) {
    value = fail(
        name.span, fmt::format("cannot read {}: {}", path.string(), fault.what()),
        "a table is a text file such as CSV, and its path starts from the folder of the file that names it");
  } catch (const TableFault& fault) {
    value = fail(fault.diagnostic.span, fault.diagnostic.message,
                 fmt::format("{} (read at {})", fault.diagnostic.advice, call.span.location()));
  }
  for (const Diagnostic& warning : warnings) {
    diagnostics_.warning(warning.span, warning.message, warning.advice);
  }
  return value;
}

Expr Resolver::table(const syntax::Expr& call, const Scope& scope) {
  if (scope.shape == nullptr || scope.shape->empty()) {
    return fail(call.span, "a table can only give the values of an array",
                R"(declare it with indices: param C[age, age] = table("contacts.csv"))");
  }
  const auto options = file_options(call, scope);
  if (!options) return faulty_value();
  return from_file(call, scope, [&](const Table& file, std::vector<Diagnostic>& warnings) {
    std::vector<Axis> axes;
    for (const BinderId binder : *scope.shape) {
      const Index& index = model_.index_of(binder);
      Axis& axis = axes.emplace_back(Axis{index.name, {}, index.labels.empty()});
      for (std::size_t i = 0; i < index.size; ++i) axis.members.push_back(index.member(i));
    }
    auto values = std::make_shared<const TableValues>(
        TableValues{read_array(file, axes, options->column, options->conventions, warnings),
                    std::string(call.span.text())});
    return Expr(
        {.op = Op::Table, .operands = {model_.position_in(*scope.shape)}, .table = std::move(values)});
  });
}

Expr Resolver::series(const syntax::Expr& call, const Scope& scope) {
  const auto options = file_options(call, scope);
  if (!options) return faulty_value();
  return from_file(call, scope, [&](const Table& file, std::vector<Diagnostic>& warnings) {
    Input input{.linear = options->linear};
    std::vector<BinderId> binders;
    if (options->strata) binders.push_back(*options->strata);
    for (std::size_t i = 0; i < static_cast<std::size_t>(model_.combinations(binders)); ++i) {
      const std::string column =
          options->strata ? model_.index_of(*options->strata).member(i) : *options->column;
      const Series& read = input.series.emplace_back(
          read_series(file, column, model_.calendar, options->conventions, warnings));
      if (read.times.front() <= 0) continue;
      throw TableFault(
          read.first,
          fmt::format("the series '{}' starts at t = {}, after the run does", column, read.times.front()),
          model_.calendar.origin ? "add an earlier row, or start the model's time later"
                                 : "add a row for t = 0");
    }
    return add_input(model_, std::move(input), binders, call.span);
  });
}

}  // namespace epic
