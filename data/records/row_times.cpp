// Reads the times of a long file, once it is known where they are.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "data/records/data_file.hpp"
#include "data/tables/headings.hpp"

namespace epic {
namespace {

// As 9, 9.0, W09, Q1 or March.
std::optional<int> part_in(std::string_view text, Period period) {
  if (const auto month =
          period == Period::Month ? month_named(text.substr(0, text.find('.'))) : std::nullopt) {
    return month;
  }
  const std::size_t start = std::min(text.find_first_of("0123456789"), text.size());
  const bool is_worded =
      start > 0 && (period == Period::Week || period == Period::Quarter) && !words_of(text).empty();
  const auto number = parse_number(text.substr(is_worded ? start : 0), '.');
  if (!number || *number != std::floor(*number) || *number < 0 || *number > 9999) return std::nullopt;
  return static_cast<int>(*number);
}

class JoinedDates {
 public:
  JoinedDates(const DataFile& file, const TimeColumn& column) : file_(file), column_(column) {}

  Date of(std::size_t row, std::vector<Diagnostic>& warnings) const {
    const auto [year, part] = year_and_part(row);
    std::optional<Date> date;
    if (year < 1000 || part < 0) {
      refuse(row);
    } else if (column_.period == Period::Week) {
      std::optional<WeekCalendar>& calendar = file_.week_calendar();
      if (!calendar) calendar = infer_week_calendar(evidence(row), warnings);
      date = last_day_of({year, part}, *calendar);
      if (!date) refuse_week({year, part}, *calendar, span(row));
    } else if (column_.period == Period::Day) {
      date = make_date(year, part, part_in(file_.text(row, column_.parts[1]), Period::Day).value_or(0));
    } else {
      date = last_day_of_month(year, column_.period == Period::Quarter ? 3 * part : part);
    }
    if (!date) refuse(row);
    return *date;
  }

  // Rows that run 51, 52, 1, 2 within one year may give the year in which their season began.
  void warn_of_unturned_year(const RowList& rows, const std::vector<double>& times,
                             std::vector<Diagnostic>& warnings) const {
    if (column_.period != Period::Week && column_.period != Period::Month) return;
    RowList firsts;
    std::set<double> seen;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (seen.insert(times[i]).second) firsts.push_back(rows[i]);
    }
    const int cycle = column_.period == Period::Week ? 52 : 12;
    const auto part = [&](std::size_t i) { return year_and_part(firsts[i]).second; };
    for (std::size_t i = 1; i < firsts.size(); ++i) {
      const int year = year_and_part(firsts[i]).first;
      if (year != year_and_part(firsts[i - 1]).first || std::min(part(i - 1), part(i)) != 1 ||
          std::max(part(i - 1), part(i)) < cycle) {
        continue;
      }
      const int step = part(i) == 1 ? 1 : -1;
      const bool runs_on = i + 1 < firsts.size() && part(i + 1) - part(i) == step;
      if (!runs_on && !(i > 1 && part(i - 1) - part(i - 2) == step)) continue;
      const char* name = cycle == 12 ? "month" : "week";
      warnings.push_back(
          {Severity::Warning, span(firsts[i]),
           fmt::format("{0} {1} follows {0} {2} here, but both are of {3}, and so are read a year apart",
                       name, part(i), part(i - 1), year),
           fmt::format("if {} is a season's year, give each {} its own year", year, name)});
      return;
    }
  }

 private:
  // Each is -1 if it cannot be read.
  std::pair<int, int> year_and_part(std::size_t row) const {
    const Period period = column_.period == Period::Day ? Period::Month : column_.period;
    const int part = part_in(file_.text(row, column_.parts[0]), period).value_or(-1);
    const std::string_view year = file_.text(row, column_.position);
    if (const auto plain = part_in(year, Period::Year)) return {*plain, part};
    // Seasons begin anywhere from late spring to the autumn, so the weeks between may be of either year.
    const auto season =
        period == Period::Week && (part <= 20 || part >= 40) ? parse_season(year) : std::nullopt;
    return {season ? *season + (part <= 20 ? 1 : 0) : -1, part};
  }

  Span span(std::size_t row) const { return file_.span(row, column_.parts[0]); }

  WeekEvidence evidence(std::size_t row) const {
    const auto [year, number] = year_and_part(row);
    WeekEvidence all{{},
                     file_.heading(column_.position) + " " + file_.heading(column_.parts[0]),
                     std::string(file_.columns().preamble()),
                     span(row),
                     {year, number}};
    for (std::size_t other = 0; other < file_.columns().row_count(); ++other) {
      const auto [own_year, own_number] = year_and_part(other);
      all.weeks.insert({own_year, own_number});
    }
    return all;
  }

  [[noreturn]] void refuse(std::size_t row) const {
    if (column_.period == Period::Week && parse_season(file_.text(row, column_.position))) {
      throw TableFault(
          span(row),
          fmt::format("week {} may be in either year of the season {}", span(row).text(),
                      file_.text(row, column_.position)),
          "only weeks 40 to 20 are clear; add a column of years, or leave the row out with ⟨where⟩");
    }
    std::string joined(file_.text(row, column_.position));
    for (const std::size_t part : column_.parts) joined += fmt::format("-{}", file_.text(row, part));
    throw TableFault(span(row), fmt::format("'{}' is not a date", joined),
                     "correct it, or leave the row out with ⟨where⟩");
  }

  const DataFile& file_;
  const TimeColumn& column_;
};

[[noreturn]] void refuse_as_plain(const DataFile& file, std::size_t row, std::string_view doubt,
                                  std::string_view way) {
  const Span span = file.span(row, file.time_column().position);
  throw TableFault(span, fmt::format("'{}' {}", span.text(), doubt),
                   fmt::format("{}, or add ⟨date_format number⟩ if these are plain times", way));
}

void require_one_year(const DataFile& file, const RowList& rows, bool is_day) {
  const std::size_t column = file.time_column().position;
  const std::string& heading = file.heading(column);
  for (std::size_t other = 0; other < file.columns().headings().size(); ++other) {
    if (other == column || !names_period(file.heading(other)) ||
        !mentions(file.heading(other), {"year", "season"})) {
      continue;
    }
    const std::vector<std::string> years = file.labels(other, rows);
    if (years.size() < 2 || (!parse_date(years[0], DateForm::Year) && !parse_season(years[0]))) continue;
    refuse_as_plain(
        file, rows[0], fmt::format("comes again in each {}", file.heading(other)),
        fmt::format("pick one with ⟨where '{}={}'⟩{}", file.heading(other), years[0],
                    parse_season(years[0]) || is_day ? ""
                                                     : fmt::format(", or date the rows with ⟨date '{},{}'⟩",
                                                                   file.heading(other), heading)));
  }
}

// Weeks, months or days that start again would put the rows in a wrong order.
void require_one_cycle(const DataFile& file, const std::vector<double>& values, const RowList& rows) {
  const std::size_t column = file.time_column().position;
  const std::string& heading = file.heading(column);
  const bool is_day = bare_label(heading).starts_with("day") || has_word(heading, {"day", "doy"});
  const double cycle = says_week(heading) ? 52 : (says_month(heading) ? 12 : (is_day ? 28 : 0));
  if (cycle == 0) return;
  const double highest = std::ranges::max(values);
  const bool ends_cycle = is_day ? (highest >= 28 && highest <= 31) || highest == 365 || highest == 366
                                 : highest >= 0.75 * cycle && highest <= cycle + (cycle == 52 ? 1 : 0);
  if (!ends_cycle) return;
  constexpr std::string_view way = "add a column of years";
  // The count may also start again after a gap, as a season's does, but not merely for the next place.
  std::map<double, std::size_t> first_seen;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_new = first_seen.emplace(values[i], i).second;
    if (i == 0) continue;
    const auto [low, high] = std::minmax(values[i - 1], values[i]);
    const bool leaps_over_end =
        low <= 1 && high == highest && (is_day || high >= cycle) && values[i] != values[0];
    const bool falls_back =
        is_new && !is_day && values[i] < values[0] && values[i - 1] - values[i] > cycle / 2;
    if (leaps_over_end || falls_back) {
      refuse_as_plain(file, rows[i], "starts the count again, so the rows cannot be put in order", way);
    }
  }
  require_one_year(file, rows, is_day);
}

void require_plain_times(const DataFile& file, const std::vector<double>& values, const RowList& rows) {
  const std::string& heading = file.heading(file.time_column().position);
  const auto all_within = [&](double low, double high) {
    return std::ranges::all_of(values, [&](double it) { return it > low && it < high; });
  };
  const bool has_fractions = std::ranges::any_of(values, [](double it) { return it != std::floor(it); });
  if (says_date(heading) && all_within(20'000, 80'000)) {
    refuse_as_plain(file, rows[0], "may be a spreadsheet's number for a date", "add ⟨date_format serial⟩");
  }
  if (all_within(190'000, 210'000)) {
    refuse_as_plain(file, rows[0], "may be a year with its week or month",
                    "add ⟨weeks mmwr⟩, ⟨weeks iso⟩ or ⟨date_format month⟩");
  }
  if ((says_date(heading) || says_week(heading) || says_month(heading)) && has_fractions &&
      all_within(1500, 2200)) {
    refuse_as_plain(file, rows[0], "may be a decimal year, or a year with its week or month",
                    "add ⟨date_format decimal-year⟩, ⟨date_format week⟩ or ⟨date_format month⟩");
  }
  if (says_date(heading) && has_fractions) {
    refuse_as_plain(file, rows[0], "may be a date without its year", "write the dates in full");
  }
  require_one_cycle(file, values, rows);
}

std::vector<double> plain_times(const DataFile& file, const RowList& rows,
                                std::vector<Diagnostic>& warnings) {
  const std::size_t column = file.time_column().position;
  for (const std::size_t row : rows) {
    if (!file.lacks_value(file.text(row, column))) continue;
    throw TableFault(file.span(row, column), "this row has no time", "fill it in, or delete the row");
  }
  std::vector<double> values = file.numbers(column, rows, warnings);
  if (!file.layout().times && !values.empty()) require_plain_times(file, values, rows);
  return values;
}

std::vector<double> first_years(const DataFile& file, const RowList& rows) {
  std::vector<double> years;
  for (const std::size_t row : rows) {
    const Span span = file.span(row, file.time_column().position);
    const auto year = parse_season(span.text());
    if (!year) {
      throw TableFault(span, fmt::format("'{}' is not a season", span.quoted()),
                       "write it as 2017/18 or 2017-2018");
    }
    years.push_back(*year);
  }
  return years;
}

// In a file of one column, a blank line is a missing value, which must not move those after it.
std::vector<double> row_numbers(const DataFile& file, const RowList& rows,
                                std::vector<Diagnostic>& warnings) {
  const Table& table = file.table();
  const std::string_view text = table.source()->text();
  const bool has_one_column = file.columns().headings().size() == 1;
  std::vector<double> numbers;
  std::optional<std::size_t> after_blank;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::size_t blanks = 0;
    if (has_one_column && i > 0 && rows[i] == rows[i - 1] + 1) {
      const std::size_t from = file.columns().cell(rows[i - 1], 0).begin;
      const std::string_view between = text.substr(from, file.columns().cell(rows[i], 0).begin - from);
      for (std::size_t at = between.find('\n'); at < between.rfind('\n'); at = between.find('\n', at + 1)) {
        blanks += between[between.find_first_not_of(" \t", at + 1)] == '#' ? 0 : 1;
      }
    }
    if (blanks > 0 && !after_blank) after_blank = rows[i];
    numbers.push_back((i > 0 ? numbers.back() : 0) + 1 + static_cast<double>(blanks));
  }
  if (after_blank) {
    warnings.push_back({Severity::Warning, file.span(*after_blank, 0),
                        "the blank line above is taken as a missing value, since the times count the rows",
                        "write NA there, or delete the line"});
  }
  return numbers;
}

FileTimes dated_times(const DataFile& file, const RowList& rows, std::vector<Diagnostic>& warnings) {
  const TimeColumn& column = file.time_column();
  FileTimes read{{}, column.period};
  read.times.reserve(rows.size());
  if (!column.parts.empty()) {
    const JoinedDates joined(file, column);
    for (const std::size_t row : rows) read.times.push_back(joined.of(row, warnings));
    if (!file.layout().counts_rows) joined.warn_of_unturned_year(rows, read.times, warnings);
    return read;
  }
  const std::vector<Moment> moments = file.dates(column.position, rows, warnings);
  // In daily data a time of day tells when the report was made. An input heeds it where rows share a date.
  const bool within_days = file.layout().model_calendar && !file.layout().counts_rows &&
                           std::ranges::adjacent_find(moments, [](const Moment& a, const Moment& b) {
                             return a.date == b.date && a.share_of_day != b.share_of_day;
                           }) != moments.end();
  for (const Moment& it : moments) read.times.push_back(it.date + (within_days ? it.share_of_day : 0));
  if (!moments.empty()) read.period = std::ranges::min(moments, {}, &Moment::period).period;
  return read;
}

}  // namespace

std::string time_text(double time, bool is_date) {
  return is_date ? format_date(static_cast<Date>(std::floor(time))) : fmt::format("t = {}", time);
}

std::vector<int> stated_lengths(const DataFile& file, const RowList& rows) {
  std::vector<Diagnostic> unheard;
  const TimeColumn& column = file.time_column();
  std::vector<int> lengths;
  if (column.parts.empty()) {
    for (const Moment& it : file.dates(column.position, rows, unheard)) lengths.push_back(it.length());
    return lengths;
  }
  for (const double time : dated_times(file, rows, unheard).times) {
    lengths.push_back(Moment{static_cast<Date>(time), column.period}.length());
  }
  return lengths;
}

FileTimes read_times(const DataFile& file, const RowList& rows, std::vector<Diagnostic>& warnings) {
  switch (file.time_column().kind) {
    case TimeKind::Dates: return dated_times(file, rows, warnings);
    case TimeKind::Numbers: return {plain_times(file, rows, warnings)};
    case TimeKind::Seasons: return {first_years(file, rows)};
    case TimeKind::Rows: break;
  }
  return {row_numbers(file, rows, warnings)};
}

}  // namespace epic
