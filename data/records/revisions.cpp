#include "data/records/revisions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

// Numbers some rows from 0, so that those which are alike have the same number.
struct Grouping {
  std::vector<std::uint32_t> groups;
  std::size_t count = 1;

  template <class Key, class KeyOf>
  static Grouping by(std::size_t size, const KeyOf& key_of) {
    std::unordered_map<Key, std::uint32_t> known;
    Grouping made;
    made.groups.reserve(size);
    for (std::size_t i = 0; i < size; ++i) {
      made.groups.push_back(
          known.try_emplace(key_of(i), static_cast<std::uint32_t>(known.size())).first->second);
    }
    made.count = known.size();
    return made;
  }

  Grouping within(const Grouping& other) const {
    return by<std::uint64_t>(
        groups.size(), [&](std::size_t i) { return std::uint64_t{groups[i]} << 32U | other.groups[i]; });
  }
};

Grouping by_column(const DataFile& file, const RowList& rows, std::size_t column) {
  return Grouping::by<std::string_view>(rows.size(),
                                        [&](std::size_t i) { return file.text(rows[i], column); });
}

// Whether the rows have times apart from the dates of their releases.
bool has_own_times(const DataFile& file, std::size_t as_of) {
  if (file.is_wide()) return false;
  if (!file.layout().is_timeless) return true;
  try {
    return file.time_column().position != as_of;
  } catch (const TableFault&) {
    return false;
  }
}

bool names_stratum(const std::string& heading) {
  return has_word(heading, {"location", "region", "geo", "country", "state", "province", "county", "district",
                            "place", "area", "fips", "age", "sex"});
}

// As against a count such as `state_cases`.
bool is_code(const DataFile& file, std::size_t column) {
  const std::string& heading = file.heading(column);
  return words_of(heading).size() == 1 || has_word(heading, {"code", "id", "fips", "geo"});
}

// Rows are revisions of one value if they agree in their time, and in the columns that tell the rows of one
// release apart. Labels are tried before numbers, and numbers with few values, as codes are, before counts.
Grouping by_series_and_time(const DataFile& file, const RowList& rows, const Grouping& releases,
                            std::size_t as_of, std::vector<Diagnostic>& warnings) {
  const std::vector<double> times =
      has_own_times(file, as_of) ? read_times(file, rows, warnings).times : std::vector<double>(rows.size());
  Grouping values = Grouping::by<double>(rows.size(), [&](std::size_t i) { return times[i]; });
  // Places may publish on different days, and then no release shows that they are different series.
  for (std::size_t column = 0; column < file.columns().headings().size(); ++column) {
    if (names_stratum(file.heading(column)) &&
        (file.kind_of(column) == ColumnKind::Text || is_code(file, column))) {
      values = values.within(by_column(file, rows, column));
    }
  }
  std::size_t told_apart = values.within(releases).count;
  for (const ColumnKind kind : {ColumnKind::Text, ColumnKind::Dates, ColumnKind::Numbers}) {
    std::vector<Grouping> candidates;
    for (std::size_t column = 0; column < file.columns().headings().size() && told_apart < rows.size();
         ++column) {
      if (column == as_of || file.is_date_column(column) || file.kind_of(column) != kind) continue;
      candidates.push_back(by_column(file, rows, column));
    }
    const auto rank = [&](const Grouping& it) {
      return kind == ColumnKind::Numbers ? it.count : rows.size() - it.count;
    };
    std::ranges::stable_sort(candidates, {}, rank);
    for (std::size_t i = 0; i < candidates.size() && told_apart < rows.size(); ++i) {
      Grouping finer = values.within(candidates[i]);
      const std::size_t count = finer.within(releases).count;
      if (count == told_apart) continue;
      told_apart = count;
      values = std::move(finer);
    }
  }
  return values;
}

// No release has both rows, so the file cannot show whether they are two series or one.
void warn_of_other_labels(const DataFile& file, std::size_t revised, std::size_t latest, std::size_t as_of,
                          std::vector<bool>& is_told, std::vector<Diagnostic>& warnings) {
  for (std::size_t column = 0; column < is_told.size(); ++column) {
    if (is_told[column] || column == as_of || file.kind_of(column) != ColumnKind::Text ||
        file.text(revised, column) == file.text(latest, column)) {
      continue;
    }
    is_told[column] = true;
    warnings.push_back({Severity::Warning, file.span(latest, column),
                        fmt::format("this row is taken to revise line {}, though they differ in {}",
                                    file.span(revised, column).line(), file.columns().name_of(column)),
                        "if they are two series, pick one with ⟨where⟩"});
  }
}

void drop_unknown(const DataFile& file, std::size_t as_of, RowList& rows, std::vector<Moment>& known_on) {
  const Date limit = file.dates_given("⟨as_of⟩", *file.layout().as_of).last;
  const Date earliest = std::ranges::min(known_on, {}, &Moment::date).date;
  if (earliest > limit) {
    throw TableFault(file.table().span(file.columns().heading_cell(as_of)),
                     fmt::format("none of these rows was known on {}", format_date(limit)),
                     fmt::format("the first were known on {}", format_date(earliest)));
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (known_on[i].date > limit) continue;
    rows[kept] = rows[i];
    known_on[kept++] = known_on[i];
  }
  rows.resize(kept);
  known_on.resize(kept);
}

bool holds_one_value(const DataFile& file, const RowList& rows, std::size_t column) {
  return std::ranges::all_of(
      rows, [&](std::size_t row) { return file.text(row, column) == file.text(rows[0], column); });
}

}  // namespace

RowList rows_as_known(const DataFile& file, RowList rows, std::vector<Diagnostic>& warnings) {
  const DataLayout& layout = file.layout();
  const auto as_of = find_as_of_column(file);
  if (!as_of && layout.as_of) {
    throw TableFault(
        file.columns().header_span(), "⟨as_of⟩ needs a column of dates called as_of",
        "for a line list, cut it off by the date of each report, as with ⟨where 'reported<=2021-03-01'⟩");
  }
  if (!as_of || rows.empty()) return rows;
  const auto holds_times = [&] {
    return !file.is_wide() && !layout.is_timeless && file.time_column().position == *as_of;
  };
  if (!layout.as_of && (layout.counts_rows || holds_one_value(file, rows, *as_of) || holds_times())) {
    return rows;
  }
  std::vector<Moment> known_on = file.dates(*as_of, rows, warnings);
  if (layout.as_of) drop_unknown(file, *as_of, rows, known_on);
  if (layout.counts_rows) return rows;

  const auto release_of = [&](std::size_t i) { return known_on[i].date + known_on[i].share_of_day; };
  const Grouping values =
      by_series_and_time(file, rows, Grouping::by<double>(rows.size(), release_of), *as_of, warnings);
  std::vector<std::size_t> latest(values.count, rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::size_t& own = latest[values.groups[i]];
    if (own == rows.size() || release_of(i) > release_of(own)) own = i;
  }
  RowList kept;
  std::vector<bool> is_told(file.columns().headings().size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t last = latest[values.groups[i]];
    if (release_of(i) == release_of(last)) {
      kept.push_back(rows[i]);
    } else {
      warn_of_other_labels(file, rows[i], rows[last], *as_of, is_told, warnings);
    }
  }
  if (!layout.as_of && kept.size() < rows.size()) {
    warnings.push_back({Severity::Warning, file.table().span(file.columns().heading_cell(*as_of)),
                        "the file holds revisions, and the latest of each value is read",
                        fmt::format("to say so, or to read it as it stood earlier, add ⟨as_of {}⟩",
                                    format_date(std::ranges::max(known_on, {}, &Moment::date).date))});
  }
  return kept;
}

}  // namespace epic
