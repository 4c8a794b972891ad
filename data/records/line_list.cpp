#include "data/records/line_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_set>

#include "data/records/row_filter.hpp"
#include "data/tables/headings.hpp"

namespace epic {
namespace {

constexpr double most_times = 1e6;

bool bears_on_time(const DataFile& file, const Filter& filter) {
  const std::size_t column = file.columns().find(filter.column);
  const TimeColumn& time = file.time_column();
  if (filter.relation == Filter::Relation::Unequal && file.lacks_value(filter.value)) return false;
  return column == time.position || std::ranges::count(time.parts, column) > 0 ||
         file.kind_of(column) == ColumnKind::Dates || names_period(file.heading(column));
}

// Some lists give cases that are alike one row, with their number.
void warn_of_tallies(const DataFile& file, std::vector<Diagnostic>& warnings) {
  constexpr std::array names{"n", "count", "cases", "newcases", "casecount", "ncases", "freq", "anzahlfall"};
  for (std::size_t column = 0; column < file.columns().headings().size(); ++column) {
    if (std::ranges::count(names, bare_label(file.heading(column))) == 0) continue;
    for (std::size_t row = 0; row < file.columns().row_count(); ++row) {
      if (parse_number(file.text(row, column), '.').value_or(1) == 1) continue;
      const std::string name = file.columns().name_of(column);
      warnings.push_back(
          {Severity::Warning, file.span(row, column),
           fmt::format("each row is counted as one case, though {} is {} here", name, file.text(row, column)),
           fmt::format("to add up column {} instead, use ⟨sum⟩ in place of ⟨count⟩", name)});
      return;
    }
  }
}

}  // namespace

CaseCounter::CaseCounter(const DataFile& file, const std::vector<Filter>& filters,
                         std::vector<Diagnostic>& warnings)
    : file_(file), warnings_(warnings) {
  warn_of_tallies(file, warnings);
  std::vector<Filter> on_time;
  std::ranges::copy_if(filters, std::back_inserter(on_time),
                       [&](const Filter& it) { return bears_on_time(file, it); });
  std::vector<Diagnostic> unheard;
  const RowList rows = with_times(rows_where(file, on_time, unheard), unheard);
  if (rows.empty()) {
    throw TableFault(file.columns().header_span(), "no case has a date", "name another column with ⟨date⟩");
  }
  const FileTimes read = read_times(file, rows, warnings);
  const auto [first, last] = std::ranges::minmax_element(read.times);
  const auto span_at = [&](auto time) {
    return file.span(rows[static_cast<std::size_t>(time - read.times.begin())], file.time_column().position);
  };
  const auto broken = std::ranges::find_if(read.times, [](double it) { return it != std::floor(it); });
  if (broken != read.times.end()) {
    throw TableFault(span_at(broken),
                     fmt::format("⟨count⟩ counts by whole days or times, and {} is not one", *broken),
                     "round the times up to the end of their interval");
  }
  if (*last - *first > most_times) {
    throw TableFault(span_at(last),
                     fmt::format("the cases span more times than the limit of {:.0f}", most_times),
                     "look for a mistyped date, or leave it out with ⟨where⟩");
  }
  times_.assign(file.columns().row_count(), NAN);
  for (std::size_t i = 0; i < rows.size(); ++i) times_[rows[i]] = read.times[i];
  first_ = *first;
  last_ = *last;
  period_ = read.period;
  const bool are_weeks_apart =
      std::ranges::all_of(read.times, [&](double it) { return std::fmod(it - first_, 7) == 0; });
  if (file.has_dates() && period_ == Period::Day && are_weeks_apart && says_week(file.time_heading())) {
    period_ = Period::Week;
  }
}

RowList CaseCounter::with_times(RowList rows, std::vector<Diagnostic>& warnings) const {
  const TimeColumn& time = file_.time_column();
  const auto is_undated = [&](std::size_t row) {
    const auto is_blank = [&](std::size_t column) { return file_.lacks_value(file_.text(row, column)); };
    return is_blank(time.position) || std::ranges::any_of(time.parts, is_blank);
  };
  const auto first = std::ranges::find_if(rows, is_undated);
  if (first == rows.end()) return rows;
  const Span span = file_.span(*first, time.position);
  const std::size_t all = rows.size();
  const std::size_t count = std::erase_if(rows, is_undated);
  warnings.push_back(
      {Severity::Warning, span,
       fmt::format("{} of {} {} no {}, and so {} not counted", count, count_of(all, "case", "cases"),
                   count == 1 ? "has" : "have", file_.time_heading(), count == 1 ? "is" : "are"),
       "fill it in, or count by another column with ⟨date⟩"});
  return rows;
}

double CaseCounter::step_from(double time, int direction) const {
  constexpr std::array months_in{0, 0, 1, 3, 12};
  if (period_ <= Period::Week) return time + direction * (period_ == Period::Week ? 7 : 1);
  const auto [year, month, day] = parts_of(static_cast<Date>(time));
  const int months = 12 * year + month - 1 + direction * months_in.at(static_cast<std::size_t>(period_));
  const auto last_day = last_day_of_month(months / 12, months % 12 + 1);
  return last_day ? *last_day : direction * HUGE_VAL;
}

void CaseCounter::extend(double from, double to) {
  const std::pair before(first_, last_);
  if (std::isfinite(from) && first_ - from < most_times) {
    while (step_from(first_, -1) >= from) first_ = step_from(first_, -1);
  }
  if (std::isfinite(to) && to - last_ < most_times) {
    while (step_from(last_, 1) <= to) last_ = step_from(last_, 1);
  }
  if (before == std::pair(first_, last_)) return;
  const auto text = [&](double time) { return time_text(time, file_.has_dates()); };
  warnings_.push_back({Severity::Warning,
                       {},
                       fmt::format("the cases run from {} to {}, and the times beyond are counted as 0",
                                   text(before.first), text(before.second)),
                       "if the list does not cover those times, keep ⟨from⟩ and ⟨to⟩ within it"});
}

// A file with a row for each test or each release would count a case several times.
void CaseCounter::warn_of_repeated_cases(const RowList& rows) const {
  constexpr std::array names{"id", "caseid", "patientid", "personid", "casenumber", "caseno"};
  for (std::size_t column = 0; column < file_.columns().headings().size(); ++column) {
    if (std::ranges::count(names, bare_label(file_.heading(column))) == 0) continue;
    std::unordered_set<std::string_view> seen;
    const auto repeat = std::ranges::find_if(rows, [&](std::size_t row) {
      return !file_.lacks_value(file_.text(row, column)) && !seen.insert(file_.text(row, column)).second;
    });
    if (repeat == rows.end()) continue;
    const Span span = file_.span(*repeat, column);
    warnings_.push_back({Severity::Warning, span,
                         fmt::format("{} {} has several rows, and each is counted as a case",
                                     file_.heading(column), span.quoted()),
                         "keep one row for each case, or pick the rows with ⟨where⟩"});
  }
}

std::vector<DataFile::Entry> CaseCounter::count(RowList rows) const {
  rows = with_times(std::move(rows), warnings_);
  warn_of_repeated_cases(rows);
  const std::size_t column = file_.time_column().position;
  std::vector<DataFile::Entry> counts;
  double time = first_;
  while (time <= last_) {
    counts.push_back({time, 0, file_.columns().heading_cell(column)});
    time = step_from(time, 1);
  }
  for (const std::size_t row : rows) {
    const auto entry = std::ranges::lower_bound(counts, times_[row], {}, &DataFile::Entry::time);
    if (entry == counts.end() || entry->time != times_[row]) {
      throw TableFault(file_.span(row, column), "this case does not end a period as the others do",
                       "give every case its day, or every case its week or month");
    }
    if (++entry->value == 1) *entry = {times_[row], 1, file_.columns().cell(row, column)};
  }
  return counts;
}

}  // namespace epic
