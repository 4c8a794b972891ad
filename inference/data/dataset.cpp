#include "inference/data/dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "inference/data/intervals.hpp"
#include "tables/dates.hpp"

namespace epic {
namespace {

using Entry = DataFile::Entry;

std::string time_text(double time, bool is_date) {
  return is_date ? format_date(static_cast<Date>(time)) : fmt::format("t = {}", time);
}

[[noreturn]] void refuse_flag(const std::string& flag, const std::string& text, std::string message,
                              std::string advice) {
  throw TableFault({make_source(flag, text), 0, text.size()}, std::move(message), std::move(advice));
}

double limit_of(const std::string& flag, const std::optional<std::string>& text, bool has_dates,
                double otherwise) {
  if (!text) return otherwise;
  if (!has_dates) {
    if (const auto number = parse_number(*text, '.')) return *number;
    refuse_flag(flag, *text, "the file has numbers for times, and this is not one",
                "give a time as the file does");
  }
  const auto by_day = parse_date(*text, DateForm::DayFirst);
  const auto by_month = parse_date(*text, DateForm::MonthFirst);
  if ((!by_day && !by_month) || (by_day && by_month && by_day->date != by_month->date)) {
    refuse_flag(flag, *text, fmt::format("'{}' is {}", *text, by_day ? "ambiguous" : "not a date"),
                "write year-month-day, as in 2020-03-01");
  }
  return (by_day ? by_day : by_month)->date;
}

class Selector {
 public:
  Selector(const DataFile& file, const Selection& selection, std::vector<Diagnostic>& warnings)
      : file_(file),
        selection_(selection),
        warnings_(warnings),
        data_{file.has_dates(), file.time_heading(), {}, {}, 0, 0, 1, {}, {}, {}},
        from_(limit_of("--from", selection.from, data_.has_dates, -HUGE_VAL)),
        to_(limit_of("--to", selection.to, data_.has_dates, HUGE_VAL)) {}

  Dataset select(const std::vector<SeriesSource>& sources) && {
    const std::vector<std::size_t> chosen = file_.rows_where(selection_.filters);
    warn_of_unlabelled_rows(chosen);
    std::vector<std::vector<Entry>> columns;
    for (const SeriesSource& source : sources) {
      const std::vector<std::size_t> rows = rows_of(source, chosen);
      columns.push_back(one_for_each_time(file_.entries(source.column, rows, warnings_)));
      for (const Entry& entry : columns.back()) data_.times.push_back(entry.time);
    }
    std::ranges::sort(data_.times);
    data_.times.erase(std::ranges::unique(data_.times).begin(), data_.times.end());
    for (std::size_t i = 0; i < sources.size(); ++i) add_series(sources[i], columns[i]);
    choose_rows();
    set_intervals(data_, selection_.gaps);
    if (selection_.differences) take_differences(data_, warnings_);
    for (DataSeries& series : data_.series) mend_negatives(series);
    if (selection_.population) divide_by(population_of(chosen));
    return std::move(data_);
  }

 private:
  // A sheet with merged cells, saved as text, names each group only in its first row.
  void warn_of_unlabelled_rows(const std::vector<std::size_t>& chosen) {
    const std::size_t next = chosen.back() + 1;
    for (const Filter& filter : selection_.filters) {
      const std::size_t column = file_.columns().find(filter.column);
      if (file_.is_wide() || filter.excludes || filter.value.empty() || next == file_.columns().row_count() ||
          !file_.text(next, column).empty() || chosen.size() > 1) {
        continue;
      }
      warnings_.push_back({Severity::Warning, file_.table().span(file_.columns().cell(next, column)),
                           fmt::format("only one row has {}={}; the next has a blank there, and is left out",
                                       filter.column, filter.value),
                           "if a blank means the same as above, fill it in"});
    }
  }

  std::vector<std::size_t> rows_of(const SeriesSource& source, const std::vector<std::size_t>& chosen) const {
    if (source.filters.empty()) return chosen;
    std::vector<std::size_t> rows;
    std::ranges::set_intersection(chosen, file_.rows_where(source.filters), std::back_inserter(rows));
    if (!rows.empty()) return rows;
    throw TableFault(
        file_.columns().header_span(),
        fmt::format("--where leaves no row with {}={}", source.filters[0].column, source.filters[0].value),
        "leave out one of the conditions");
  }

  [[noreturn]] void refuse_repeats(std::span<const Entry> alike) const {
    const auto& headings = file_.columns().headings();
    std::vector<std::size_t> rows;
    for (const Entry& entry : alike) rows.push_back(entry.row);
    std::vector<std::string> names;
    std::string example;
    // Counts differ as well, so columns of numbers are named only if there are no others.
    for (const bool takes_numbers : {false, true}) {
      for (std::size_t i = 0; i < headings.size(); ++i) {
        if (file_.is_date_column(i) || headings[i].empty() ||
            (file_.kind_of(i) == ColumnKind::Numbers) != takes_numbers) {
          continue;
        }
        const std::vector<std::string> values = file_.labels(i, rows);
        if (values.size() < 2) continue;
        names.push_back(headings[i]);
        // A name makes a better example than a code.
        if (example.empty() ||
            (!takes_numbers && values[0].size() > 3 && example.size() - example.find('=') <= 4)) {
          example = headings[i] + "=" + values[0];
        }
      }
      if (!names.empty()) break;
    }
    throw TableFault(
        file_.table().span(alike[1].cell),
        fmt::format("there are {} rows for {}{}", alike.size(), time_text(alike[0].time, data_.has_dates),
                    names.empty() ? ", all alike" : ", which differ in " + join_words(names)),
        names.empty() ? "delete the repeats, or add them up with --sum"
                      : fmt::format("pick one, as with --where '{}', or add them up with --sum", example));
  }

  std::vector<Entry> one_for_each_time(std::vector<Entry> entries) {
    std::ranges::stable_sort(entries, {}, &Entry::time);
    std::vector<Entry> merged;
    std::vector<Entry> holed;
    std::map<std::size_t, std::vector<Entry>> by_count;
    for (auto first = entries.begin(); first != entries.end();) {
      const std::span<const Entry> alike(
          first, std::find_if(first, entries.end(), [&](const Entry& it) { return it.time != first->time; }));
      first += std::ssize(alike);
      Entry& total = merged.emplace_back(alike.front());
      for (const Entry& entry : alike.subspan(1)) total.value += selection_.sums ? entry.value : NAN;
      if (total.time < from_ || total.time > to_) continue;
      if (alike.size() > 1 && !selection_.sums) refuse_repeats(alike);
      if (selection_.sums) by_count[alike.size()].push_back(total);
      if (std::isnan(total.value) &&
          std::ranges::any_of(alike, [](const Entry& it) { return !std::isnan(it.value); })) {
        holed.push_back(*std::ranges::find_if(alike, [](const Entry& it) { return std::isnan(it.value); }));
      }
    }
    if (!holed.empty()) {
      warn(holed.front(),
           fmt::format("{} a blank, and so {} missing", count_of(holed.size(), "sum holds", "sums hold"),
                       holed.size() == 1 ? "is" : "are"),
           "write 0 where that is meant, or leave those rows out with --where");
    }
    if (by_count.size() > 1) {
      warn(by_count.begin()->second.front(),
           fmt::format("the sums are of {} to {} rows, with the fewest on {}", by_count.begin()->first,
                       by_count.rbegin()->first,
                       time_text(by_count.begin()->second.front().time, data_.has_dates)),
           "if a part is missing there, narrow the rows with --where, --from or --to");
    }
    return merged;
  }

  void warn(const Entry& entry, std::string message, std::string advice) {
    warnings_.push_back(
        {Severity::Warning, file_.table().span(entry.cell), std::move(message), std::move(advice)});
  }

  void add_series(const SeriesSource& source, const std::vector<Entry>& entries) {
    DataSeries& series = data_.series.emplace_back(DataSeries{source});
    auto next = entries.begin();
    for (const double time : data_.times) {
      const bool is_there = next != entries.end() && next->time == time;
      series.values.push_back(is_there ? next->value : NAN);
      series.cells.push_back(is_there ? file_.table().span((next++)->cell) : file_.columns().header_span());
    }
    if (selection_.cumulates) cumulate(series);
  }

  void cumulate(DataSeries& series) {
    double total = 0;
    for (double& value : series.values) {
      if (!std::isnan(value)) value = total += value;
    }
    const auto is_blank = [](double value) { return std::isnan(value); };
    const auto blank =
        std::find_if(std::ranges::find_if_not(series.values, is_blank), series.values.end(), is_blank);
    if (blank == series.values.end()) return;
    warnings_.push_back({Severity::Warning,
                         series.cells[static_cast<std::size_t>(blank - series.values.begin())],
                         "a count is missing here, and the totals go on without it",
                         "fill it in, or use a column of totals"});
  }

  void choose_rows() {
    const auto& times = data_.times;
    data_.first = static_cast<std::size_t>(std::ranges::lower_bound(times, from_) - times.begin());
    data_.end = static_cast<std::size_t>(std::ranges::upper_bound(times, to_) - times.begin());
    if (data_.first >= data_.end) {
      throw TableFault(
          {}, "no row lies between --from and --to",
          fmt::format("the rows run from {} to {}", data_.when(0), data_.when(times.size() - 1)));
    }
    const std::vector<double>& values = data_.series.front().values;
    double highest = NAN;
    for (; selection_.start_at && !(values[data_.first] >= *selection_.start_at); ++data_.first) {
      highest = std::fmax(highest, values[data_.first]);
      if (data_.first + 1 < data_.end) continue;
      throw TableFault(
          {}, fmt::format("{} never reaches {}", data_.series.front().source.column, *selection_.start_at),
          fmt::format("lower --start-at; the largest value is {}", highest));
    }
    const std::size_t left = data_.end - data_.first;
    if (selection_.rows > left) {
      warnings_.push_back({Severity::Warning,
                           {},
                           fmt::format("only {} of the {} rows are there", left, *selection_.rows),
                           "lower --rows, or start earlier"});
    }
    data_.end = data_.first + std::min(left, selection_.rows.value_or(left));
  }

  void mend_negatives(DataSeries& series) {
    if (selection_.negatives == Selection::Negatives::Kept) return;
    const bool to_zero = selection_.negatives == Selection::Negatives::Zero;
    std::vector<std::string> dates;
    for (std::size_t row = data_.first; row < data_.end; ++row) {
      if (!(series.values[row] < 0)) continue;
      series.values[row] = to_zero ? 0 : NAN;
      dates.push_back(data_.when(row));
    }
    if (dates.empty()) return;
    warnings_.push_back(
        {Severity::Warning,
         {},
         fmt::format("{} in {} taken as {}: {}", count_of(dates.size(), "negative value", "negative values"),
                     series.source.column, to_zero ? "0" : "missing", join_words(dates)),
         "the counts that they correct are left as they are"});
  }

  // For each time in use, the sum over its rows.
  std::vector<double> totals_of(const std::vector<double>& values, const std::vector<std::size_t>& rows,
                                const std::string& column) {
    if (file_.is_wide()) return {std::accumulate(values.begin(), values.end(), 0.0)};
    std::map<double, double> sums;
    for (const Entry& entry : file_.entries(column, rows, warnings_)) sums[entry.time] += entry.value;
    std::vector<double> totals;
    for (std::size_t row = data_.first; row < data_.end; ++row) totals.push_back(sums[data_.times[row]]);
    return totals;
  }

  double population_of(const std::vector<std::size_t>& rows) {
    const std::string& text = *selection_.population;
    if (const auto number = parse_number(text, '.')) {
      if (text.find(',') != std::string::npos || parse_number(text, ',').value_or(*number) == *number) {
        return *number;
      }
      refuse_flag("--population", text, fmt::format("'{}' is ambiguous", text),
                  "write it without separators, as in 125000");
    }
    if (!file_.columns().has(text)) {
      refuse_flag("--population", text, fmt::format("'{}' is neither a number nor a column", text),
                  "write it as 125591188 or 1.26e8");
    }
    const std::size_t column = file_.columns().find(text);
    std::vector<double> values = file_.numbers(column, rows, warnings_);
    if (selection_.sums) values = totals_of(values, rows, text);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    if (!values.empty() && std::ranges::count(values, values.front()) == std::ssize(values)) {
      return values.front();
    }
    throw TableFault(file_.table().span(file_.columns().heading_cell(column)),
                     fmt::format("column {} does not hold one population for these rows", text),
                     "give --population a number");
  }

  void divide_by(double population) {
    if (!(population > 0)) {
      refuse_flag("--population", *selection_.population, "a population is above 0",
                  "write it as 125591188 or 1.26e8");
    }
    data_.population = population;
    for (DataSeries& series : data_.series) {
      for (double& value : series.values) value /= population;
    }
  }

  const DataFile& file_;
  const Selection& selection_;
  std::vector<Diagnostic>& warnings_;
  Dataset data_;
  double from_;
  double to_;
};

}  // namespace

std::string Dataset::when(std::size_t row) const { return time_text(times[row], has_dates); }

Dataset select_data(const DataFile& file, const std::vector<SeriesSource>& sources,
                    const Selection& selection, std::vector<Diagnostic>& warnings) {
  return Selector(file, selection, warnings).select(sources);
}

}  // namespace epic
