#include "data/records/repeats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

using Entry = DataFile::Entry;

[[noreturn]] void refuse_repeats(const DataFile& file, std::span<const Entry> alike) {
  const auto& headings = file.columns().headings();
  RowList rows;
  for (const Entry& entry : alike) rows.push_back(file.row_of(entry.cell));
  std::vector<std::string> names;
  std::string example;
  // Counts differ as well, so columns of numbers are named only if there are no others.
  for (const bool takes_numbers : {false, true}) {
    for (std::size_t i = 0; i < headings.size(); ++i) {
      if (file.is_date_column(i) || (file.kind_of(i) == ColumnKind::Numbers) != takes_numbers) {
        continue;
      }
      const std::vector<std::string> values = file.labels(i, rows);
      const bool is_row_name = headings[i].empty() && takes_numbers;
      if (values.size() < 2 || is_row_name) continue;
      names.push_back(headings[i].empty() ? fmt::format("column {}", i + 1) : headings[i]);
      // A name makes a better example than a code.
      if (example.empty() ||
          (!takes_numbers && values[0].size() > 3 && example.size() - example.find('=') <= 4)) {
        example = file.columns().name_of(i) + "=" + values[0];
      }
    }
    if (!names.empty()) break;
  }
  throw TableFault(
      file.table().span(alike[1].cell),
      fmt::format("there are {} rows for {}{}", alike.size(), time_text(alike[0].time, file.has_dates()),
                  names.empty() ? ", all alike" : ", which differ in " + join_words(names)),
      fmt::format(
          "{}, or add them up with ⟨sum⟩; for replicates, take their ⟨mean⟩{}",
          names.empty() ? "delete the repeats" : fmt::format("pick one, as with ⟨where '{}'⟩", example),
          file.layout().model_calendar ? "" : " or keep all with ⟨replicates⟩"));
}

bool is_blank(const Entry& entry) { return std::isnan(entry.value); }

double sum_of(std::span<const Entry> alike) {
  double sum = 0;
  for (const Entry& entry : alike) sum += is_blank(entry) ? 0 : entry.value;
  return sum;
}

double mean_of(std::span<const Entry> alike) {
  const auto count = std::ssize(alike) - std::ranges::count_if(alike, is_blank);
  return count > 0 ? sum_of(alike) / static_cast<double>(count) : NAN;
}

// A row such as "All ages" among the age groups, or the nation among its regions.
void warn_of_total(const DataFile& file, std::span<const Entry> alike, std::vector<Diagnostic>& warnings) {
  const double sum = sum_of(alike);
  // One of a few parts may equal the rest by chance.
  const bool may_judge_by_size =
      std::ranges::count_if(alike, [](const Entry& it) { return it.value > 0; }) > 4;
  const std::size_t first = file.row_of(alike.front().cell);
  const std::size_t last = file.row_of(alike.back().cell);
  for (std::size_t column = 0; column < file.columns().headings().size(); ++column) {
    if (file.is_date_column(column) || file.kind_of(column) != ColumnKind::Text) continue;
    for (const Entry& entry : alike) {
      const std::size_t row = file.row_of(entry.cell);
      const std::string_view label = file.text(row, column);
      if (label == file.text(first, column) && label == file.text(last, column)) continue;
      // A total may also hold a few cases of unknown age or place.
      const double excess = 2 * entry.value - sum;
      if (!says_total(label) && !(may_judge_by_size && sum >= 100 && excess >= 0 && excess <= 0.002 * sum)) {
        continue;
      }
      const Span span = file.span(row, column);
      warnings.push_back(
          {Severity::Warning, span,
           fmt::format("'{}' may be the total of other rows, which ⟨sum⟩ then counts twice", span.quoted()),
           fmt::format("if so, leave it out with ⟨where '{}!={}'⟩", file.columns().name_of(column),
                       span.quoted())});
      return;
    }
  }
}

// Sums that may lack a part, or hold one twice.
class SumCheck {
 public:
  void add(std::span<const Entry> alike) {
    by_count_.try_emplace(alike.size(), alike.front());
    if (const double sum = sum_of(alike);
        std::pair(alike.size(), sum) >= std::pair(fullest_.size(), fullest_sum_)) {
      fullest_ = alike;
      fullest_sum_ = sum;
    }
    const auto blank = std::ranges::find_if(alike, is_blank);
    if (blank != alike.end() && !std::ranges::all_of(alike, is_blank)) holed_.push_back(*blank);
  }

  void warn(const DataFile& file, std::vector<Diagnostic>& warnings) const {
    if (fullest_.size() > 1) warn_of_total(file, fullest_, warnings);
    if (!holed_.empty()) {
      warnings.push_back(
          {Severity::Warning, file.table().span(holed_.front().cell),
           fmt::format("{} a blank, and so {} missing", count_of(holed_.size(), "sum holds", "sums hold"),
                       holed_.size() == 1 ? "is" : "are"),
           "write 0 where that is meant, or leave those rows out with ⟨where⟩"});
    }
    if (by_count_.size() < 2) return;
    const auto& [fewest, entry] = *by_count_.begin();
    warnings.push_back({Severity::Warning, file.table().span(entry.cell),
                        fmt::format("the sums are of {} to {} rows, with the fewest on {}", fewest,
                                    by_count_.rbegin()->first, time_text(entry.time, file.has_dates())),
                        "if a part is missing there, narrow the rows with ⟨where⟩, ⟨from⟩ or ⟨to⟩"});
  }

 private:
  std::span<const Entry> fullest_;
  double fullest_sum_ = 0;
  std::vector<Entry> holed_;
  /// The first sum of so many rows.
  std::map<std::size_t, Entry> by_count_;
};

}  // namespace

std::vector<Entry> merge_repeats(const DataFile& file, std::vector<Entry> entries, Selection::Repeats repeats,
                                 std::pair<double, double> limits, std::vector<Diagnostic>& warnings) {
  using enum Selection::Repeats;
  // The rows' own order breaks ties, so that no second copy is needed.
  std::ranges::sort(entries, {}, [](const Entry& it) { return std::pair(it.time, it.cell.begin); });
  if (repeats == Kept) return entries;
  std::vector<Entry> merged;
  SumCheck check;
  for (auto first = entries.begin(); first != entries.end();) {
    const std::span<const Entry> alike(
        first, std::find_if(first, entries.end(), [&](const Entry& it) { return it.time != first->time; }));
    first += std::ssize(alike);
    Entry& total = merged.emplace_back(alike.front());
    for (const Entry& entry : alike.subspan(1)) total.value += repeats == Summed ? entry.value : NAN;
    if (repeats == Averaged) total.value = mean_of(alike);
    if (total.time < limits.first || total.time > limits.second) continue;
    if (repeats == Refused && alike.size() > 1) refuse_repeats(file, alike);
    if (repeats == Summed) check.add(alike);
  }
  check.warn(file, warnings);
  return merged;
}

}  // namespace epic
