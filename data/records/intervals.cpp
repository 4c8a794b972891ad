#include "data/records/intervals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

struct Spacing {
  double usual = 1;
  /// Whether so many rows keep to it that a longer step means missing rows.
  bool is_regular = true;
};

// Steps within 15% of one another count as alike, as months do.
Spacing spacing_of(std::span<const double> times) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  if (steps.empty()) return {};
  std::ranges::sort(steps);
  Spacing spacing;
  std::size_t most = 0;
  for (std::size_t from = 0, to = 0; from < steps.size(); ++from) {
    while (to < steps.size() && steps[to] <= 1.15 * steps[from]) ++to;
    if (to - from <= most) continue;
    most = to - from;
    spacing.usual = steps[(from + to) / 2];
  }
  spacing.is_regular = most == steps.size() || (most >= 2 && 5 * most >= 2 * steps.size());
  return spacing;
}

bool is_month_end(double day) { return parts_of(static_cast<Date>(day) + 1)[2] == 1; }

bool begins_months(const Dataset& data, double spacing) {
  return spacing >= 28 && std::ranges::all_of(data.times, [](double it) { return is_month_end(it - 1); });
}

// The first count of all is taken to cover as long as the second.
double next_known(const Dataset& data, const DataSeries& series, std::size_t row, std::size_t seen) {
  for (std::size_t later = row + 1; later < seen && !std::isnan(series.values[row]); ++later) {
    if (!std::isnan(series.values[later])) return data.times[later];
  }
  return data.times[row];
}

// Where a row's interval begins if no row is missing.
double own_start(const Dataset& data, std::size_t row, bool is_monthly, std::size_t seen) {
  const std::vector<double>& times = data.times;
  if (!data.lengths.empty()) return times[row] - data.lengths[row];
  if (is_monthly && is_month_end(times[row])) return times[row] - parts_of(static_cast<Date>(times[row]))[2];
  if (row == 0 && seen > 1 && 1.5 * (times[1] - times[0]) < data.spacing) return 2 * times[0] - times[1];
  return row > 0 && times[row] - times[row - 1] <= 1.5 * data.spacing ? times[row - 1]
                                                                      : times[row] - data.spacing;
}

Diagnostic gap_warning_at(const Dataset& data, std::size_t row, bool covers) {
  return {
      Severity::Warning, data.series.front().cells[row],
      covers
          ? "the rows are unevenly spaced, so each count is taken to cover the time since the row before"
          : fmt::format("counts are missing, first before {}; the count after a gap is taken to cover only "
                        "the usual {:g}{}",
                        data.when(row), data.lengths.empty() ? data.spacing : data.lengths[row],
                        !data.has_dates ? "" : (data.spacing == 1 ? " day" : " days")),
      "add ⟨gaps covered⟩ if a count holds all since the last one, or ⟨gaps missing⟩ if it does not"};
}

}  // namespace

void set_intervals(Dataset& data, Selection::Gaps gaps, std::size_t held_out) {
  using enum Selection::Gaps;
  const std::span<const double> times = data.times;
  const std::size_t fitted = data.end - data.first - std::min(held_out, data.end - data.first);
  const std::size_t seen = held_out > 0 ? data.first + fitted : times.size();
  const Spacing spacing = spacing_of(fitted > 2 ? times.subspan(data.first, fitted) : times.first(seen));
  data.spacing = seen == 1 && !data.lengths.empty() ? data.lengths.front() : spacing.usual;
  const bool is_monthly = data.has_dates && spacing.usual < 32 && seen > 1 &&
                          std::ranges::all_of(times.first(seen), is_month_end);
  if (data.has_dates) data.origin = static_cast<Date>(own_start(data, data.first, is_monthly, seen));

  const bool covers = gaps == Covered || (gaps == Unsaid && !spacing.is_regular && data.lengths.empty());
  std::optional<std::size_t> doubtful;
  for (DataSeries& series : data.series) {
    std::optional<double> last;
    for (std::size_t row = 0; row < times.size(); ++row) {
      const double own = own_start(data, row, is_monthly, seen);
      const bool follows_on = last && (row != data.first || gaps == Covered);
      series.since.push_back(covers && follows_on ? *last : own);
      if (gaps == Covered && !last) {
        series.since.back() = std::min(own, 2 * times[row] - next_known(data, series, row, seen));
      }
      const bool is_known = !std::isnan(series.values[row]);
      const bool in_use = row > data.first && row < data.end;
      if (is_known && in_use && last && *last < own && !doubtful) doubtful = row;
      if (is_known || (gaps == Unsaid && covers)) last = times[row];
    }
  }
  if (doubtful && gaps == Unsaid) data.gap_warning = gap_warning_at(data, *doubtful, covers);
}

void date_by_ends(Dataset& data, std::vector<std::vector<DataFile::Entry>>& columns) {
  const Spacing spacing = spacing_of(data.times);
  if (!data.has_dates || !data.lengths.empty() || !spacing.is_regular || data.times.size() < 2) {
    throw TableFault(data.series.front().cells.front(), "⟨dated start⟩ needs evenly spaced days for dates",
                     "leave it out; a week, a month or a range is dated by its last day anyway");
  }
  const int months =
      begins_months(data, spacing.usual) ? static_cast<int>(std::round(spacing.usual / 30.44)) : 0;
  const auto end_of = [&](double time) -> double {
    const auto [year, month, day] = parts_of(static_cast<Date>(time));
    const int last = 12 * year + month + months - 2;
    return months > 0 ? last_day_of_month(last / 12, last % 12 + 1).value() : time + spacing.usual - 1;
  };
  for (double& time : data.times) {
    const double start = std::exchange(time, end_of(time));
    data.lengths.push_back(static_cast<int>(time - start) + 1);
  }
  for (std::vector<DataFile::Entry>& entries : columns) {
    for (DataFile::Entry& it : entries) it.time = end_of(it.time);
  }
}

std::optional<Diagnostic> warn_of_start_dates(const Dataset& data) {
  if (!data.has_dates || !data.lengths.empty() || data.spacing <= 1 ||
      (!mentions(data.time_heading, {"start", "begin", "commenc"}) && !begins_months(data, data.spacing))) {
    return std::nullopt;
  }
  return Diagnostic{Severity::Warning, data.series.front().cells[data.first],
                    "these dates seem to begin their periods, but each count is taken to end on its date",
                    "add ⟨dated start⟩ if they do, or ⟨dated end⟩ if not"};
}

void take_differences(Dataset& data, std::vector<Diagnostic>& warnings) {
  data.gap_warning.reset();
  for (DataSeries& series : data.series) {
    std::optional<std::pair<double, double>> last;
    std::vector<std::size_t> widened;
    for (std::size_t row = 0; row < data.times.size(); ++row) {
      const double total = series.values[row];
      if (std::isnan(total)) continue;
      const bool in_use = row >= data.first && row < data.end;
      if (last) {
        if (in_use && data.times[row] - last->first > 1.5 * data.spacing) widened.push_back(row);
        series.since[row] = last->first;
        series.values[row] = total - last->second;
      } else if (total != 0) {
        series.values[row] = NAN;
        if (in_use) {
          warnings.push_back(
              {Severity::Warning, series.cells[row],
               fmt::format("{} has no total before it, so its new count is missing", data.when(row)),
               "begin with the next row, or add an earlier one"});
        }
      }
      last = {data.times[row], total};
    }
    if (widened.empty()) continue;
    warnings.push_back({Severity::Warning, series.cells[widened.front()],
                        fmt::format("{} a gap, first {}, and the gap is counted in",
                                    count_of(widened.size(), "new count follows", "new counts follow"),
                                    data.when(widened.front())),
                        "a fit allows for this"});
  }
}

}  // namespace epic
