#include "petab/tsv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <set>

#include "support/text.hpp"

namespace epic::petab {

std::vector<Span> TsvRow::headings() const {
  std::vector<Span> all;
  for (const Cell& cell : table_->row(0)) all.push_back(table_->span(cell));
  return all;
}

Span TsvRow::operator[](std::string_view heading) const {
  for (std::size_t column = 0; column < std::min(table_->width(0), table_->width(row_)); ++column) {
    if (table_->text(table_->cell(0, column)) != heading) continue;
    Span cell = table_->span(table_->cell(row_, column));
    if (fold_lookalikes(cell.text()) == "nan") cell.end = cell.begin;
    return cell;
  }
  const std::size_t end = table_->span(table_->cell(row_, table_->width(row_) - 1)).end;
  return {table_->source(), end, end};
}

Span TsvRow::required(std::string_view heading) const {
  Span cell = (*this)[heading];
  if (!cell.text().empty()) return cell;
  if (std::ranges::count(headings(), heading, &Span::text) == 0) {
    throw FileFault(table_->span(table_->row(0)), fmt::format("this table has no column {}", heading),
                    "spell the headings as PEtab does, on the first line, with tabs between them");
  }
  throw FileFault(table_->span(table_->row(row_)), fmt::format("this row has no {}", heading),
                  "give it one, or delete the row");
}

Span TsvRow::id(std::string_view heading) const {
  Span cell = required(heading);
  const auto is_allowed = [](unsigned char c) { return c == '_' || (c < 128 && std::isalnum(c) != 0); };
  if (std::ranges::all_of(cell.text(), is_allowed) && (cell.text()[0] < '0' || cell.text()[0] > '9'))
    return cell;
  throw FileFault(cell, fmt::format("'{}' cannot be an id", printable(cell.text())),
                  "use the letters a to z, digits and '_', and do not begin with a digit");
}

std::vector<TsvRow> rows_in(const SourcePtr& source) {
  std::vector<TsvRow> rows;
  if (trim(source->text()).empty()) return rows;
  const auto table = std::make_shared<const Table>(source, '\t');
  std::set<std::string_view> headings;
  for (const Cell& cell : table->row(0)) {
    if (cell.empty() || headings.insert(table->text(cell)).second) continue;
    throw FileFault(table->span(cell), "this heading is there twice", "delete one of the two columns");
  }
  for (std::size_t row = 1; row < table->row_count(); ++row) {
    if (table->width(row) > table->width(0)) {
      throw FileFault(table->span(table->row(row)), "this row has more cells than there are headings",
                      "look for a stray tab");
    }
    rows.emplace_back(table, row);
  }
  return rows;
}

double number_in(const Span& cell) {
  const std::string_view text = cell.text().substr(cell.text().starts_with('+') ? 1 : 0);
  double value = NAN;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault == std::errc() && end == text.data() + text.size() && !std::isnan(value)) return value;
  throw FileFault(cell, fmt::format("'{}' is not a number", printable(cell.text())),
                  "write it as in 0.5 or 1e-3");
}

std::vector<Span> list_in(const Span& cell) {
  std::vector<Span> parts;
  const std::string_view text = cell.text();
  for (std::size_t first = 0; !text.empty() && first <= text.size();) {
    const std::size_t end = std::min(text.find(';', first), text.size());
    const std::string_view part = trim(text.substr(first, end - first));
    const std::size_t begin =
        cell.begin + (part.empty() ? first : static_cast<std::size_t>(part.data() - text.data()));
    parts.push_back({cell.source, begin, begin + part.size()});
    first = end + 1;
  }
  return parts;
}

}  // namespace epic::petab
