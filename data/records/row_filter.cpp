#include "data/records/row_filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "data/records/revisions.hpp"
#include "data/tables/headings.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using Relation = Filter::Relation;

// The value as written or, failing that, whatever a spreadsheet or R has made of it.
std::vector<bool> rows_matching(const DataFile& file, const Filter& filter, std::size_t column) {
  std::string written;
  for (const char c : filter.value) written.append(c == '"' ? 2 : 1, c);
  const std::string folded = fold_lookalikes(written);
  const auto number = parse_number(written, '.');
  std::unordered_map<std::string_view, bool> known;
  const std::function<bool(std::string_view)> as_written = [&](std::string_view cell) {
    return cell == written || cell == filter.value;
  };
  const std::function<bool(std::string_view)> loosely = [&](std::string_view cell) {
    const auto [verdict, is_new] = known.try_emplace(cell);
    if (is_new) {
      verdict->second = fold_lookalikes(cell) == folded || (written.empty() && is_missing(cell)) ||
                        (number && (parse_number(cell, '.') == number || parse_number(cell, ',') == number));
    }
    return verdict->second;
  };

  std::vector<bool> matches(file.columns().row_count());
  std::size_t count = 0;
  for (const auto* test : {&as_written, &loosely}) {
    for (std::size_t row = 0; row < matches.size(); ++row) {
      if (!(*test)(file.text(row, column))) continue;
      matches[row] = true;
      ++count;
    }
    if (count > 0) return matches;
  }
  std::vector<std::string> values = file.labels(column, file.all_rows());
  values.resize(std::min<std::size_t>(values.size(), 5000));
  const bool is_misspelt_relation = written.starts_with('>') || written.starts_with('<');
  throw TableFault(
      file.table().span(file.columns().heading_cell(column)),
      fmt::format("no row has '{}' in column {}", filter.value, file.columns().name_of(column)),
      is_misspelt_relation && file.kind_of(column) == ColumnKind::Numbers
          ? fmt::format("to compare, write {}{}={}", filter.column, written[0], written.substr(1))
          : suggest(filter.value, values,
                    file.kind_of(column) == ColumnKind::Empty ? "it holds no values"
                                                              : "its values are " + join_words(values)));
}

RowList rows_with_labels(const DataFile& file, const std::vector<Filter>& filters) {
  std::map<std::pair<std::size_t, bool>, std::vector<bool>> tests;
  for (const Filter& filter : filters) {
    if (filter.compares()) continue;
    const std::size_t column = file.columns().find(filter.column);
    const std::vector<bool> matches = rows_matching(file, filter, column);
    const auto [test, is_new] = tests.try_emplace({column, filter.picks()}, matches);
    for (std::size_t row = 0; row < matches.size() && !is_new; ++row) {
      test->second[row] = test->second[row] || matches[row];
    }
  }
  if (tests.empty()) return file.all_rows();
  RowList rows;
  for (std::size_t row = 0; row < file.columns().row_count(); ++row) {
    if (std::ranges::all_of(tests, [&](const auto& it) { return it.second[row] == it.first.second; })) {
      rows.push_back(row);
    }
  }
  return rows;
}

bool holds(double value, Relation relation, double bound) {
  switch (relation) {
    case Relation::Below: return value < bound;
    case Relation::AtMost: return value <= bound;
    case Relation::Above: return value > bound;
    default: return value >= bound;
  }
}

double number_given(const Filter& filter) {
  const auto number = parse_number(filter.value, '.');
  if (!number || (filter.value.find(',') != std::string::npos && parse_number(filter.value, ','))) {
    refuse_option("⟨where⟩", filter.text(),
                  fmt::format("'{}' is {}", filter.value, number ? "ambiguous" : "not a number"),
                  "compare with a number such as 1500 or 0.5, and give each condition its own ⟨where⟩");
  }
  return *number;
}

void keep_compared(const DataFile& file, const Filter& filter, RowList& rows,
                   std::vector<Diagnostic>& warnings) {
  const std::size_t column = file.columns().find(filter.column);
  const auto is_blank = [&](std::size_t row) { return file.lacks_value(file.text(row, column)); };
  if (const auto blank = std::ranges::find_if(rows, is_blank); blank != rows.end()) {
    const Span span = file.span(*blank, column);
    const std::size_t count = std::erase_if(rows, is_blank);
    warnings.push_back(
        {Severity::Warning, span,
         fmt::format("{} no {} to compare, and so {} left out", count_of(count, "row has", "rows have"),
                     file.columns().name_of(column), count == 1 ? "is" : "are"),
         fmt::format("fill it in, or say so with ⟨where '{}!={}'⟩", filter.column, span.quoted())});
  }
  std::vector<double> values;
  double bound = 0;
  if (file.kind_of(column) == ColumnKind::Dates ||
      (looks_like_date_or_period(filter.value) && !looks_like_number(filter.value))) {
    values.reserve(rows.size());
    for (const Moment& moment : file.dates(column, rows, warnings)) values.push_back(moment.date);
    const DateRange given = file.dates_given("⟨where⟩", filter.value);
    const bool is_start = filter.relation == Relation::AtLeast || filter.relation == Relation::Below;
    bound = is_start ? given.first : given.last;
  } else {
    bound = number_given(filter);
    const auto word = std::ranges::find_if_not(
        rows, [&](std::size_t row) { return looks_like_number(file.text(row, column)); });
    if (word != rows.end()) {
      const Span span = file.span(*word, column);
      throw TableFault(
          span,
          fmt::format("'{}' is not a number, so it cannot be compared with {}", span.quoted(), filter.value),
          fmt::format("pick each label with ⟨where '{0}={1}'⟩, or leave it out with ⟨where '{0}!={1}'⟩",
                      filter.column, span.quoted()));
    }
    values = file.numbers(column, rows, warnings);
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (holds(values[i], filter.relation, bound)) rows[kept++] = rows[i];
  }
  rows.resize(kept);
}

// The first row of each label. A column with very many holds no categories, so it is not read to its end.
RowList first_rows_of_labels(const DataFile& file, std::size_t column) {
  constexpr std::size_t most = 10'000;
  std::unordered_set<std::string_view> seen;
  RowList rows;
  for (std::size_t row = 0; row < file.columns().row_count() && rows.size() < most; ++row) {
    if (seen.insert(file.text(row, column)).second) rows.push_back(row);
  }
  return rows;
}

std::string spelling_key(std::string_view label) {
  const auto number = parse_number(label, '.');
  return number ? fmt::format("={}", *number) : bare_label(label);
}

void warn_of_spellings_in(const DataFile& file, std::size_t column, const std::vector<const Filter*>& filters,
                          std::vector<Diagnostic>& warnings) {
  std::unordered_map<std::string, const Filter*> named;
  for (const Filter* filter : filters) named.emplace(filter->value, filter);
  std::unordered_multimap<std::string, const Filter*> as_written;
  RowList others;
  for (const std::size_t row : first_rows_of_labels(file, column)) {
    const auto found = named.find(file.table().label(file.columns().cell(row, column)));
    if (found == named.end()) {
      others.push_back(row);
    } else {
      as_written.emplace(spelling_key(found->first), found->second);
    }
  }
  for (const std::size_t row : others) {
    const Span span = file.span(row, column);
    const auto [first, end] = as_written.equal_range(spelling_key(span.text()));
    const auto alike = std::find_if(first, end, [&](const auto& it) {
      return it.first.starts_with('=') || labels_agree(it.second->value, span.text());
    });
    if (alike == end) continue;
    const Filter& filter = *alike->second;
    const auto with = [&](bool picks) {
      return Filter{filter.column, span.quoted(), picks ? Relation::Equal : Relation::Unequal}.text();
    };
    warnings.push_back({Severity::Warning, span,
                        fmt::format("the rows with '{}' are {}, since {} names another spelling",
                                    span.quoted(), filter.picks() ? "left out" : "kept", filter.text()),
                        fmt::format("if they mean the same, add the condition {}; if not, add {}",
                                    with(filter.picks()), with(!filter.picks()))});
    return;
  }
}

}  // namespace

std::string Filter::text() const {
  constexpr std::array signs{"=", "!=", "<", "<=", ">", ">="};
  return column + signs.at(static_cast<std::size_t>(relation)) + value;
}

RowList rows_passing(const DataFile& file, const std::vector<Filter>& filters,
                     std::vector<Diagnostic>& warnings) {
  RowList rows = rows_with_labels(file, filters);
  const auto as_of = find_as_of_column(file);
  // A comparison of values comes last, or it would bring back a value that has since been revised.
  for (const bool are_revised : {false, true}) {
    if (are_revised) rows = rows_as_known(file, std::move(rows), warnings);
    for (const Filter& filter : filters) {
      if (filter.compares() && (file.columns().find(filter.column) != as_of) == are_revised) {
        keep_compared(file, filter, rows, warnings);
      }
    }
  }
  return rows;
}

bool has_label(const DataFile& file, const Filter& filter) {
  try {
    rows_matching(file, filter, file.columns().find(filter.column));
    return true;
  } catch (const TableFault&) {
    return false;
  }
}

std::vector<Date> release_dates(const DataFile& file, const std::vector<Filter>& filters) {
  const auto column = find_as_of_column(file);
  if (!column) return {};
  std::vector<Diagnostic> unheard;
  const RowList rows = rows_with_labels(file, filters);
  const std::optional<std::string>& as_of = file.layout().as_of;
  if (!as_of && rows_as_known(file, rows, unheard).size() == rows.size()) return {};
  std::set<Date> dates;
  for (const Moment& it : file.dates(*column, rows, unheard)) dates.insert(it.date);
  return {dates.begin(), as_of ? dates.upper_bound(file.dates_given("⟨as_of⟩", *as_of).last) : dates.end()};
}

void warn_of_other_spellings(const DataFile& file, const std::vector<Filter>& filters,
                             std::vector<Diagnostic>& warnings) {
  std::map<std::size_t, std::vector<const Filter*>> by_column;
  for (const Filter& filter : filters) {
    if (!filter.compares()) by_column[file.columns().find(filter.column)].push_back(&filter);
  }
  for (const auto& [column, own] : by_column) warn_of_spellings_in(file, column, own, warnings);
}

RowList rows_where(const DataFile& file, const std::vector<Filter>& filters,
                   std::vector<Diagnostic>& warnings) {
  RowList rows = rows_passing(file, filters, warnings);
  warn_of_other_spellings(file, filters, warnings);
  if (!rows.empty()) return rows;
  std::vector<std::string> conditions;
  conditions.reserve(filters.size());
  for (const Filter& filter : filters) conditions.push_back(filter.text());
  throw TableFault(file.columns().header_span(), "no row has " + join_words(conditions),
                   "leave out one of the conditions");
}

}  // namespace epic
