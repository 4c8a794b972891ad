#include "compiler/resolve/file_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "support/spelling.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

using Kind = syntax::Expr::Kind;

struct FileOption {
  std::string name;
  /// Empty for a plain word.
  std::string example;
  std::function<void(const std::string&)> set;
};

template <class Value, class Field>
FileOption choice(const std::string& name, Field& field, const std::pair<std::string, Value>& one,
                  const std::pair<std::string, Value>& other) {
  return {name, one.first, [=, &field](const std::string& text) {
            if (text != one.first && text != other.first) {
              throw usage_error(fmt::format("{} cannot be '{}'", name, text),
                                fmt::format("choose {} or {}", one.first, other.first));
            }
            field = text == one.first ? one.second : other.second;
          }};
}

template <class Field>
FileOption text_option(std::string name, std::string example, Field& field) {
  return {std::move(name), std::move(example), [&field](const std::string& text) {
            if constexpr (requires { field.emplace_back(); }) {
              field.push_back(text);
            } else {
              field = text;
            }
          }};
}

template <class Field, class Value>
FileOption word(std::string name, Field& field, Value value) {
  return {std::move(name), "", [&field, value](const std::string& /*text*/) { field = value; }};
}

std::vector<FileOption> options_for(FileOptions& options, const std::string& function) {
  ReadingOptions& reading = options.reading;
  Selection& selection = options.selection;
  std::vector<FileOption> all{
      text_option("sheet", "2020", reading.sheet),
      text_option("where", "country=Japan", reading.conditions),
      text_option("as_of", "2021-03-01", reading.as_of),
      text_option("date", "onset", reading.time_column),
      text_option("date_format", "dmy", reading.date_format),
      text_option("missing", "-999", reading.missing_marks),
      choice<WeekCalendar>("weeks", reading.weeks, {"mmwr", WeekCalendar::Mmwr}, {"iso", WeekCalendar::Iso}),
      choice<HashLines>("hash", reading.hash_lines, {"rows", HashLines::Rows},
                        {"comments", HashLines::Comments}),
      choice<char>("decimal", reading.decimal_mark, {"point", '.'}, {"comma", ','}),
      word("decimal_point", reading.decimal_mark, '.'),
      word("decimal_comma", reading.decimal_mark, ',')};
  if (function != "table") all.push_back(text_option("by", "a", options.strata));
  if (function != "series") return all;
  using Negatives = Selection::Negatives;
  all.insert(
      all.end(),
      {word("linear", options.linear, true), word("step", options.linear, false),
       word("day_first", reading.date_format, "dmy"), word("month_first", reading.date_format, "mdy"),
       word("count", reading.counts_rows, true), word("sum", selection.repeats, Selection::Repeats::Summed),
       word("mean", selection.repeats, Selection::Repeats::Averaged),
       word("diff", selection.differences, true), word("cumulate", selection.cumulates, true),
       text_option("from", "2020-03-01", selection.from), text_option("to", "2020-06-30", selection.to),
       choice<Negatives>("negative", selection.negatives, {"zero", Negatives::Zero},
                         {"missing", Negatives::Missing})});
  return all;
}

void apply(const syntax::Expr& call, const syntax::Expr& argument, const std::vector<FileOption>& known) {
  const bool has_value = argument.kind == Kind::Option;
  const bool is_word = has_value || argument.kind == Kind::Name || argument.kind == Kind::String;
  const auto option = std::ranges::find(known, argument.text, &FileOption::name);
  if (!is_word || option == known.end()) {
    std::vector<std::string> names;
    names.reserve(known.size());
    for (const FileOption& it : known) names.push_back(it.name);
    throw FileFault(
        argument.span,
        fmt::format("{} has no option '{}'", call.text, has_value ? argument.text : argument.span.excerpt()),
        suggest(argument.text, names,
                "a column's name stands in quotation marks; the options are " + join_words(names)));
  }
  if (has_value == option->example.empty()) {
    throw FileFault(argument.span, fmt::format("{} takes {} value", option->name, has_value ? "no" : "a"),
                    has_value ? "write the word alone"
                              : fmt::format("write it as in {}=\"{}\"", option->name, option->example));
  }
  const syntax::Expr& value = has_value ? argument.operands.front() : argument;
  try {
    option->set(value.kind == Kind::String ? value.text : value.span.excerpt());
  } catch (const TaskError& fault) {
    throw FileFault(value.span, fault.diagnostics.front().message, fault.diagnostics.front().advice);
  }
}

void require_one_of(const syntax::Expr& call, const std::set<std::string>& words) {
  std::vector<std::string> given;
  for (const syntax::Expr& argument : std::span(call.operands).subspan(1)) {
    if (argument.kind == Kind::Name && words.contains(argument.text)) given.push_back(argument.text);
  }
  if (given.size() > 1) {
    throw FileFault(call.span, given[0] + " excludes " + given[1], "leave out one of them");
  }
}

}  // namespace

FileOptions file_options_of(const syntax::Expr& call) {
  const bool is_series = call.text == "series";
  FileOptions options;
  const std::vector<FileOption> known = options_for(options, call.text);
  for (std::size_t i = 1; i < call.operands.size(); ++i) {
    const syntax::Expr& argument = call.operands[i];
    if (i == 1 && argument.kind == Kind::String) {
      options.column = argument.text;
    } else {
      apply(call, argument, known);
    }
  }
  if (call.operands.empty() || call.operands[0].kind != Kind::String) {
    throw FileFault(call.span,
                    fmt::format("{} takes a file's name{}, in quotation marks", call.text,
                                is_series ? " and a column's" : ""),
                    is_series ? R"(write series("mobility.csv", "transit", linear))"
                              : fmt::format(R"(write {}("{}.csv"))", call.text,
                                            call.text == "table" ? "contacts" : "doses"));
  }
  require_one_of(call, {"count", "sum", "mean"});
  require_one_of(call, {"diff", "cumulate"});
  return options;
}

}  // namespace epic
