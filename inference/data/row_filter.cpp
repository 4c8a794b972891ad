#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <unordered_map>

#include "grammar/spelling.hpp"
#include "grammar/text.hpp"
#include "inference/data/data_file.hpp"

namespace epic {

// The value as written or, failing that, whatever a spreadsheet or R has made of it.
std::vector<bool> DataFile::rows_matching(const Filter& filter, std::size_t column) const {
  std::string written;
  for (const char c : filter.value) written.append(c == '"' ? 2 : 1, c);
  const std::string folded = fold_lookalikes(written);
  const auto number = parse_number(written, '.');
  std::unordered_map<std::string_view, bool> known;
  const std::function<bool(std::string_view)> as_written = [&](std::string_view cell) {
    return cell == written;
  };
  const std::function<bool(std::string_view)> loosely = [&](std::string_view cell) {
    const auto [verdict, is_new] = known.try_emplace(cell);
    if (is_new) {
      verdict->second = fold_lookalikes(cell) == folded || (written.empty() && is_missing(cell)) ||
                        (number && (parse_number(cell, '.') == number || parse_number(cell, ',') == number));
    }
    return verdict->second;
  };

  std::vector<bool> matches(columns_.row_count());
  std::size_t count = 0;
  for (const auto* test : {&as_written, &loosely}) {
    for (std::size_t row = 0; row < matches.size(); ++row) {
      if (!(*test)(text(row, column))) continue;
      matches[row] = true;
      ++count;
    }
    if (count > 0) return matches;
  }
  std::vector<std::size_t> rows(matches.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<std::string> values = labels(column, rows);
  values.resize(std::min<std::size_t>(values.size(), 5000));
  throw TableFault(table_.span(columns_.heading_cell(column)),
                   fmt::format("no row has '{}' in column {}", filter.value, columns_.headings()[column]),
                   suggest(filter.value, values, "its values are " + join_words(values)));
}

std::vector<std::size_t> DataFile::rows_where(const std::vector<Filter>& filters) const {
  std::map<std::pair<std::size_t, bool>, std::vector<bool>> tests;
  std::vector<std::string> conditions;
  for (const Filter& filter : filters) {
    const std::size_t column = columns_.find(filter.column);
    const std::vector<bool> matches = rows_matching(filter, column);
    const auto [test, is_new] = tests.try_emplace({column, filter.excludes}, matches);
    for (std::size_t row = 0; row < matches.size() && !is_new; ++row) {
      test->second[row] = test->second[row] || matches[row];
    }
    conditions.push_back(fmt::format("{}{}={}", filter.column, filter.excludes ? "!" : "", filter.value));
  }
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < columns_.row_count(); ++row) {
    if (std::ranges::all_of(tests, [&](const auto& it) { return it.second[row] != it.first.second; })) {
      rows.push_back(row);
    }
  }
  if (!rows.empty()) return rows;
  throw TableFault(columns_.header_span(), "no row has " + join_words(conditions),
                   "leave out one of the conditions");
}

}  // namespace epic
