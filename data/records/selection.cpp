#include "data/records/selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>

#include "data/records/intervals.hpp"
#include "data/records/line_list.hpp"
#include "data/records/repeats.hpp"
#include "data/records/row_filter.hpp"
#include "data/tables/headings.hpp"

namespace epic {
namespace {

using Entry = DataFile::Entry;

double limit_of(const DataFile& file, const std::string& option, const std::optional<std::string>& text,
                double otherwise) {
  if (!text) return otherwise;
  if (file.has_dates()) {
    const DateRange given = file.dates_given(option, *text);
    return otherwise < 0 ? given.first : given.last;
  }
  if (const auto number = parse_number(*text, '.')) return *number;
  if (const auto year = parse_season(*text); year && file.time_column().kind == TimeKind::Seasons) {
    return *year;
  }
  refuse_option(option, *text, "the file has numbers for times, and this is not one",
                "give a time as the file does");
}

class Selector {
 public:
  Selector(const DataFile& file, const Selection& selection, std::vector<Diagnostic>& warnings)
      : file_(file), selection_(selection), warnings_(warnings) {}

  Dataset select(const std::vector<SeriesSource>& sources) && {
    for (const SeriesSource& source : sources) data_.series.push_back({source});
    RowList chosen = rows_where(file_, selection_.filters, warnings_);
    drop_total(chosen);
    warn_of_spellings(sources);
    data_.has_dates = file_.has_dates();
    data_.time_heading = file_.time_heading();
    warn_of_unlabelled_rows(chosen);
    std::vector<std::vector<Entry>> columns =
        file_.layout().counts_rows ? count_cases(chosen) : read_columns(chosen);
    for (const std::vector<Entry>& entries : columns) {
      for (const Entry& entry : entries) data_.times.push_back(entry.time);
    }
    std::ranges::sort(data_.times);
    data_.times.erase(std::ranges::unique(data_.times).begin(), data_.times.end());
    data_.may_count_years = may_count_years(file_, data_.times);
    for (std::size_t i = 0; i < sources.size(); ++i) fill(data_.series[i], columns[i]);
    if (data_.has_dates && !file_.is_wide() && !file_.layout().counts_rows) read_lengths(columns);
    if (selection_.dating == Selection::Dating::Start) date_by_ends(data_, columns);
    choose_rows();
    set_intervals(data_, selection_.gaps, selection_.held_out);
    if (selection_.dating == Selection::Dating::Unsaid) data_.dating_warning = warn_of_start_dates(data_);
    if (selection_.differences) take_differences(data_, warnings_);
    if (selection_.repeats == Selection::Repeats::Kept) spread_replicates(columns);
    for (DataSeries& series : data_.series) mend_negatives(series);
    if (selection_.population) divide_by(population_of(chosen));
    return std::move(data_);
  }

 private:
  // A last row that says "Total", and has no time, only adds up the others.
  void drop_total(RowList& rows) const {
    if (file_.is_wide() || file_.layout().counts_rows || rows.size() < 2) return;
    const std::size_t row = rows.back();
    const TimeColumn& time = file_.time_column();
    const std::string_view when = file_.text(row, time.position);
    const bool is_untimed = time.kind != TimeKind::Rows && (when.empty() || says_total(when));
    if (!is_untimed || row + 1 < file_.columns().row_count()) return;
    if (!says_total(when) && !says_total(file_.text(row, 0))) return;
    warnings_.push_back({Severity::Warning, file_.span(row, says_total(when) ? time.position : 0),
                         "this row holds totals, and is left out", "delete it, or start it with '#'"});
    rows.pop_back();
  }

  void warn_of_spellings(const std::vector<SeriesSource>& sources) const {
    std::vector<Filter> filters;
    for (const SeriesSource& it : sources) {
      filters.insert(filters.end(), it.filters.begin(), it.filters.end());
    }
    if (filters.empty()) return;
    filters.insert(filters.end(), selection_.filters.begin(), selection_.filters.end());
    warn_of_other_spellings(file_, filters, warnings_);
  }

  // A limit may be a week, so it is read once the file's own weeks have shown their calendar.
  void read_limits() {
    from_ = limit_of(file_, "⟨from⟩", selection_.from, -HUGE_VAL);
    to_ = limit_of(file_, "⟨to⟩", selection_.to, HUGE_VAL);
  }

  std::vector<std::vector<Entry>> read_columns(const RowList& chosen) {
    std::vector<std::vector<Entry>> columns;
    for (DataSeries& series : data_.series) {
      const SeriesSource& source = series.source;
      const bool has_own_rows = !source.filters.empty() || selection_.skips_blanks;
      RowList own = has_own_rows ? rows_of(source, chosen) : RowList{};
      if (has_own_rows && own.empty()) {
        throw TableFault(file_.columns().header_span(),
                         "⟨where⟩ leaves no row with " + source.filters[0].text(),
                         "leave out one of the conditions");
      }
      if (selection_.skips_blanks && !file_.is_wide() && file_.time_column().kind != TimeKind::Rows) {
        skip_blanks(series, own);
      }
      std::vector<Entry> entries = file_.entries(source.column, has_own_rows ? own : chosen, warnings_);
      read_limits();
      columns.push_back(
          merge_repeats(file_, std::move(entries), selection_.repeats, {from_, to_}, warnings_));
    }
    return columns;
  }

  void skip_blanks(DataSeries& series, RowList& rows) const {
    const std::size_t column = file_.columns().find(series.source.column);
    std::erase_if(rows, [&](std::size_t row) {
      if (!file_.lacks_value(file_.text(row, column))) return false;
      series.skipped.push_back(file_.span(row, column));
      return true;
    });
    if (rows.empty()) refuse_empty_column(file_, series.source.column);
  }

  std::vector<std::vector<Entry>> count_cases(const RowList& chosen) {
    CaseCounter counter(file_, selection_.filters, warnings_);
    read_limits();
    counter.extend(from_, to_);
    std::vector<std::vector<Entry>> columns;
    for (const DataSeries& series : data_.series) {
      if (bare_label(series.source.column) != file_.implied_column()) {
        throw TableFault(
            {},
            fmt::format("⟨count⟩ makes one column, called count, and none called '{}'", series.source.column),
            "pick the cases with ⟨where⟩; to add up a column instead, use ⟨sum⟩");
      }
      columns.push_back(counter.count(rows_of(series.source, chosen)));
    }
    return columns;
  }

  // A sheet with merged cells, saved as text, names each group only in its first row.
  void warn_of_unlabelled_rows(const RowList& chosen) {
    const std::size_t next = chosen.back() + 1;
    for (const Filter& filter : selection_.filters) {
      const std::size_t column = file_.columns().find(filter.column);
      if (file_.is_wide() || !filter.picks() || filter.value.empty() || next == file_.columns().row_count() ||
          !file_.text(next, column).empty() || chosen.size() > 1) {
        continue;
      }
      warnings_.push_back({Severity::Warning, file_.table().span(file_.columns().cell(next, column)),
                           fmt::format("only one row has {}={}; the next has a blank there, and is left out",
                                       filter.column, filter.value),
                           "if a blank means the same as above, fill it in"});
    }
  }

  // There may be hundreds of strata, so the rows are sorted by their labels once. This serves conditions that
  // each pick a label, as it is written, from a column of their own.
  std::optional<RowList> rows_of_stratum(const std::vector<Filter>& filters, const RowList& chosen) {
    std::map<std::size_t, std::string_view> labels;
    const RowList* fewest = &chosen;
    for (const Filter& filter : filters) {
      const std::size_t column = file_.columns().find(filter.column);
      if (!filter.picks() || !labels.emplace(column, filter.value).second) return std::nullopt;
      auto& groups = rows_by_label_[column];
      if (groups.empty()) {
        for (const std::size_t row : chosen) groups[file_.text(row, column)].push_back(row);
      }
      const auto group = groups.find(filter.value);
      if (group == groups.end()) return std::nullopt;
      if (group->second.size() < fewest->size()) fewest = &group->second;
    }
    RowList rows;
    std::ranges::copy_if(*fewest, std::back_inserter(rows), [&](std::size_t row) {
      return std::ranges::all_of(labels,
                                 [&](const auto& it) { return file_.text(row, it.first) == it.second; });
    });
    return rows;
  }

  RowList rows_of(const SeriesSource& source, const RowList& chosen) {
    if (source.filters.empty()) return chosen;
    if (auto rows = rows_of_stratum(source.filters, chosen)) return std::move(*rows);
    // Comparisons and revisions are judged among the rows that are chosen anyway.
    std::vector<Filter> filters = source.filters;
    for (const Filter& filter : selection_.filters) {
      const auto shares_column = [&](const Filter& it) {
        return file_.columns().find(it.column) == file_.columns().find(filter.column);
      };
      if (!filter.picks() || std::ranges::none_of(source.filters, shares_column)) filters.push_back(filter);
    }
    RowList rows;
    std::ranges::set_intersection(chosen, rows_passing(file_, filters, warnings_), std::back_inserter(rows));
    return rows;
  }

  // Of replicates, it takes the first.
  void fill(DataSeries& series, const std::vector<Entry>& entries) {
    auto next = entries.begin();
    for (const double time : data_.times) {
      const bool is_there = next != entries.end() && next->time == time;
      series.values.push_back(is_there ? next->value : NAN);
      series.cells.push_back(is_there ? file_.table().span(next->cell) : file_.columns().header_span());
      while (next != entries.end() && next->time == time) ++next;
    }
    if (selection_.cumulates) cumulate(series);
  }

  void read_lengths(const std::vector<std::vector<Entry>>& columns) {
    std::map<double, Cell> cells;
    for (const std::vector<Entry>& entries : columns) {
      for (const Entry& it : entries) cells.try_emplace(it.time, it.cell);
    }
    RowList rows;
    for (const auto& [time, cell] : cells) rows.push_back(file_.row_of(cell));
    data_.lengths = stated_lengths(file_, rows);
    if (std::ranges::count(data_.lengths, 0) > 0) data_.lengths.clear();
  }

  // Gives each time as many rows as any series has values for it.
  void spread_replicates(const std::vector<std::vector<Entry>>& columns) {
    const Dataset single = data_;
    data_.times.clear();
    for (DataSeries& series : data_.series) series = {series.source};
    for (std::size_t row = 0; row < single.times.size(); ++row) {
      if (row == single.first) data_.first = data_.times.size();
      std::vector<std::span<const Entry>> alike;
      alike.reserve(columns.size());
      for (const auto& entries : columns) {
        alike.emplace_back(std::ranges::equal_range(entries, single.times[row], {}, &Entry::time));
      }
      for (std::size_t k = 0; std::ranges::any_of(alike, [&](const auto& it) { return k < it.size(); });
           ++k) {
        data_.times.push_back(single.times[row]);
        for (std::size_t i = 0; i < columns.size(); ++i) {
          DataSeries& series = data_.series[i];
          series.values.push_back(k < alike[i].size() ? alike[i][k].value : NAN);
          series.cells.push_back(k < alike[i].size() ? file_.table().span(alike[i][k].cell)
                                                     : single.series[i].cells[row]);
          series.since.push_back(single.series[i].since[row]);
        }
      }
      if (row < single.end) data_.end = data_.times.size();
    }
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
          {}, "no row lies between ⟨from⟩ and ⟨to⟩",
          fmt::format("the rows run from {} to {}", data_.when(0), data_.when(times.size() - 1)));
    }
    const std::vector<double>& values = data_.series.front().values;
    double highest = NAN;
    for (; selection_.start_at && !(values[data_.first] >= *selection_.start_at); ++data_.first) {
      highest = std::fmax(highest, values[data_.first]);
      if (data_.first + 1 < data_.end) continue;
      throw TableFault(
          {}, fmt::format("{} never reaches {}", data_.series.front().source.column, *selection_.start_at),
          fmt::format("lower ⟨start_at⟩; the largest value is {}", highest));
    }
    const std::size_t left = data_.end - data_.first;
    if (selection_.rows > left) {
      warnings_.push_back({Severity::Warning,
                           {},
                           fmt::format("only {} of the {} rows are there", left, *selection_.rows),
                           "lower ⟨rows⟩, or start earlier"});
    }
    data_.end = data_.first + std::min(left, selection_.rows.value_or(left));
    if (!selection_.last) return;
    data_.first = data_.end - std::min(data_.end - data_.first, *selection_.last + selection_.held_out);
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
  std::vector<double> totals_of(const std::vector<double>& values, const RowList& rows,
                                const std::string& column) {
    if (file_.is_wide()) return {std::accumulate(values.begin(), values.end(), 0.0)};
    std::map<double, double> sums;
    for (const Entry& entry : file_.entries(column, rows, warnings_)) sums[entry.time] += entry.value;
    std::vector<double> totals;
    for (std::size_t row = data_.first; row < data_.end; ++row) totals.push_back(sums[data_.times[row]]);
    return totals;
  }

  double population_of(const RowList& rows) {
    const std::string& text = *selection_.population;
    if (const auto number = parse_number(text, '.')) {
      if (text.find(',') != std::string::npos || parse_number(text, ',').value_or(*number) == *number) {
        return *number;
      }
      refuse_option("⟨population⟩", text, fmt::format("'{}' is ambiguous", text),
                    "write it without separators, as in 125000");
    }
    if (!file_.columns().has(text)) {
      refuse_option("⟨population⟩", text, fmt::format("'{}' is neither a number nor a column", text),
                    "write it as 125591188 or 1.26e8");
    }
    const std::size_t column = file_.columns().find(text);
    std::vector<double> values = file_.numbers(column, rows, warnings_);
    if (selection_.repeats == Selection::Repeats::Summed) values = totals_of(values, rows, text);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    if (!values.empty() && std::ranges::count(values, values.front()) == std::ssize(values)) {
      return values.front();
    }
    throw TableFault(file_.table().span(file_.columns().heading_cell(column)),
                     fmt::format("column {} does not hold one population for these rows", text),
                     "give ⟨population⟩ a number");
  }

  void divide_by(double population) {
    if (!(population > 0)) {
      refuse_option("⟨population⟩", *selection_.population, "a population is above 0",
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
  /// For each column that tells strata apart.
  std::map<std::size_t, std::unordered_map<std::string_view, RowList>> rows_by_label_;
  double from_ = 0;
  double to_ = 0;
};

}  // namespace

void refuse_empty_column(const DataFile& file, const std::string& column) {
  throw TableFault(file.columns().header_span(), fmt::format("column '{}' has no values", column),
                   "name another column");
}

Dataset select_data(const DataFile& file, const std::vector<SeriesSource>& sources,
                    const Selection& selection, std::vector<Diagnostic>& warnings) {
  return Selector(file, selection, warnings).select(sources);
}

}  // namespace epic
