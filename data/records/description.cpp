#include "data/records/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "data/tables/calendar.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

std::string first_few(const std::vector<std::string>& labels) {
  constexpr std::size_t room = 48;
  std::string text;
  for (const std::string& label : labels) {
    if (display_width(text) + display_width(label) > room) return text + (text.empty() ? "..." : ", ...");
    text += (text.empty() ? "" : ", ") + label;
  }
  return text;
}

std::string range_in(const DataFile& file, std::size_t column, ColumnKind kind,
                     const std::vector<std::size_t>& rows) {
  std::vector<Diagnostic> unheard;
  try {
    if (kind == ColumnKind::Numbers) {
      const auto [lowest, highest] = std::ranges::minmax(file.numbers(column, rows, unheard));
      return fmt::format("{:.10g} to {:.10g}", lowest, highest);
    }
    const auto [first, last] = std::ranges::minmax(file.dates(column, rows, unheard), {}, &Moment::date);
    return format_date(first.date) + " to " + format_date(last.date);
  } catch (const TableFault& fault) {
    return fmt::format("line {}: {}", fault.diagnostic.span.line(), fault.diagnostic.message);
  }
}

}  // namespace

std::vector<ColumnDescription> describe_columns(const DataFile& file, const std::vector<std::size_t>& rows) {
  std::vector<ColumnDescription> all;
  for (std::size_t column = 0; column < file.columns().headings().size(); ++column) {
    if (file.is_wide() && file.is_date_column(column)) continue;
    const ColumnKind kind = file.kind_of(column);
    std::vector<std::size_t> filled = rows;
    // Among texts, NA is Namibia.
    std::erase_if(filled, [&](std::size_t row) {
      return kind == ColumnKind::Text ? file.text(row, column).empty()
                                      : file.lacks_value(file.text(row, column));
    });
    const std::vector<std::string> labels = file.labels(column, filled);
    all.push_back({file.columns().headings()[column], kind, rows.size() - filled.size(), labels.size(),
                   kind == ColumnKind::Text || filled.empty() ? first_few(labels)
                                                              : range_in(file, column, kind, filled)});
    if (kind == ColumnKind::Text && labels.size() <= 1000) all.back().labels = labels;
  }
  if (file.is_wide()) {
    all.push_back({*file.implied_column(), ColumnKind::Numbers, 0, 0, "a column for each date"});
  }
  return all;
}

std::string_view name_of(ColumnKind kind) {
  constexpr std::array<std::string_view, 4> names{"empty", "dates", "numbers", "text"};
  return names[static_cast<std::size_t>(kind)];
}

}  // namespace epic
