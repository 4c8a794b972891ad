// Finds and reads the times of a long file.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "inference/data/data_file.hpp"
#include "tables/dates.hpp"

namespace epic {

bool DataFile::says_date(const std::string& heading) {
  const std::string bare = bare_label(heading);
  return bare.find("date") != std::string::npos || bare.find("datum") != std::string::npos ||
         bare == "data" || bare == "fecha";
}

bool DataFile::says_time(const std::string& heading) {
  constexpr std::array words{"day",  "days",  "week", "weeks", "month", "months",
                             "year", "years", "hour", "hours", "times"};
  return std::ranges::count(words, bare_label(heading)) > 0 || says_date(heading) ||
         heading.starts_with("t (") || bare_label(heading).starts_with("time");
}

// Dates come before `t` or `time`, and those before other names of times.
std::vector<std::size_t> DataFile::time_candidates() const {
  std::array<std::vector<std::size_t>, 3> ranks;
  for (std::size_t i = 0; i < columns_.headings().size(); ++i) {
    const std::string& heading = columns_.headings()[i];
    const ColumnKind kind = kind_of(i);
    if (kind == ColumnKind::Dates && !layout_.has_plain_times) {
      ranks[0].push_back(i);
    } else if (bare_label(heading) == "t" || bare_label(heading) == "time") {
      ranks[1].push_back(i);
    } else if (says_time(heading) && kind != ColumnKind::Text) {
      ranks[2].push_back(i);
    }
  }
  const auto* best = std::ranges::find_if_not(ranks, &std::vector<std::size_t>::empty);
  return best != ranks.end() ? *best : std::vector<std::size_t>{};
}

DataFile::TimeColumn DataFile::time_column() const {
  const std::vector<std::size_t> found =
      layout_.time_column ? std::vector{columns_.find(*layout_.time_column)} : time_candidates();
  if (const auto split = split_date(found)) return *split;
  if (found.size() != 1) {
    std::vector<std::string> names;
    for (const std::size_t column : found) names.push_back(columns_.headings()[column]);
    throw TableFault(
        columns_.header_span(),
        found.empty() ? "no column holds dates, or is called t, time, day or week"
                      : fmt::format("the times may be those of {}", join_words(names, "or")),
        "name the column of dates or times with --date; the columns are " + join_words(columns_.headings()));
  }
  const std::size_t position = found.front();
  const std::string_view top = text(0, position);
  const bool is_compact_date = looks_like_date(top) && (top.starts_with("19") || top.starts_with("20"));
  const bool holds_dates =
      layout_.conventions.date_form || is_compact_date || kind_of(position) != ColumnKind::Numbers;
  return {position, holds_dates && !layout_.has_plain_times};
}

bool DataFile::has_dates() const { return is_wide() || time_column().holds_dates; }

std::string DataFile::time_heading() const {
  return is_wide() ? "date" : columns_.headings()[time_column().position];
}

std::optional<DataFile::TimeColumn> DataFile::split_date(const std::vector<std::size_t>& candidates) const {
  const auto column_of = [&](std::string_view word) {
    const auto found = std::ranges::find(candidates, word,
                                         [&](std::size_t it) { return bare_label(columns_.headings()[it]); });
    return found != candidates.end() ? std::optional(*found) : std::nullopt;
  };
  const auto [year, month, week, day] =
      std::array{column_of("year"), column_of("month"), column_of("week"), column_of("day")};
  if (!year || layout_.has_plain_times) return std::nullopt;
  if (month && day) return TimeColumn{*year, true, {*month, *day}};
  if (day || (!week && !month)) return std::nullopt;
  return TimeColumn{*year, true, {week ? *week : *month}};
}

std::vector<double> DataFile::joined_dates(const TimeColumn& column,
                                           const std::vector<std::size_t>& rows) const {
  const bool is_week = bare_label(columns_.headings()[column.parts[0]]) == "week";
  const DateForm period = is_week ? DateForm::Week : DateForm::Month;
  std::vector<double> days;
  for (const std::size_t row : rows) {
    std::string joined(text(row, column.position));
    for (const std::size_t part : column.parts) joined += fmt::format("-{}", text(row, part));
    const auto moment = parse_date(joined, column.parts.size() > 1 ? DateForm::YearFirst : period);
    if (!moment) {
      throw TableFault(table_.span(columns_.cell(row, column.position)),
                       fmt::format("'{}' is not a date{}", joined, is_week ? " by ISO weeks" : ""),
                       "give each row its date in one column, as in 2020-03-01");
    }
    days.push_back(moment->date);
  }
  return days;
}

// Numbers that are dates, or that start again each year, would put the rows in a wrong order.
void DataFile::require_plain_times(const std::vector<double>& values, std::size_t column,
                                   const std::vector<std::size_t>& rows) const {
  const std::string heading = bare_label(columns_.headings()[column]);
  const auto refuse = [&](std::size_t i, std::string_view doubt, std::string_view way) {
    const Span span = table_.span(columns_.cell(rows[i], column));
    throw TableFault(span, fmt::format("'{}' {}", span.text(), doubt),
                     fmt::format("{}, or add --date-format number if these are plain times", way));
  };
  const auto all_within = [&](double low, double high) {
    return std::ranges::all_of(values, [&](double it) { return it > low && it < high; });
  };
  if (says_date(heading) && all_within(20'000, 80'000)) {
    refuse(0, "may be a spreadsheet's number for a date", "add --date-format serial");
  }
  if (all_within(190'000, 210'000)) {
    refuse(0, "may be a year with its week or month", "add --date-format week or --date-format month");
  }
  if (says_date(heading) && std::ranges::any_of(values, [](double it) { return it != std::floor(it); })) {
    refuse(0, "may be a date without its year", "write the dates in full");
  }
  const bool repeats =
      heading.starts_with("week") || heading.starts_with("month") || heading.starts_with("day");
  for (std::size_t i = 1; i < values.size() && repeats; ++i) {
    const auto [low, high] = std::minmax(values[i - 1], values[i]);
    const bool is_last = heading[0] == 'w'
                             ? high == 52 || high == 53
                             : (heading[0] == 'm' ? high == 12 : (high >= 28 && high <= 31) || high >= 365);
    if (low == 1 && is_last && values[i] != values[0]) {
      refuse(i, "starts the count again, so the rows cannot be put in order",
             "add a column of years, and leave out --date");
    }
  }
}

std::vector<double> DataFile::dates(std::size_t column, const std::vector<std::size_t>& rows) const {
  std::vector<double> days;
  days.reserve(rows.size());
  for (const Moment& moment :
       read_dates(table_, cells_in(column, rows), layout_.conventions,
                  {columns_.headings()[column], [&] { return columns_.cells(column); }})) {
    days.push_back(moment.date);
  }
  return days;
}

std::vector<double> DataFile::times(const std::vector<std::size_t>& rows,
                                    std::vector<Diagnostic>& warnings) const {
  const TimeColumn column = time_column();
  const std::size_t position = column.position;
  if (column.holds_dates) return column.parts.empty() ? dates(position, rows) : joined_dates(column, rows);
  std::vector<double> values = numbers(position, rows, warnings);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) continue;
    throw TableFault(table_.span(columns_.cell(rows[i], position)), "this row has no time",
                     "fill it in, or delete the row");
  }
  if (!layout_.has_plain_times && !values.empty()) require_plain_times(values, position, rows);
  return values;
}

}  // namespace epic
