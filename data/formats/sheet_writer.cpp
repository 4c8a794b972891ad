#include "data/formats/sheet_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "data/formats/table_text.hpp"
#include "data/tables/numbers.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

void require_at_most(std::size_t count, std::size_t limit, std::string_view things) {
  if (count > limit) {
    throw UnreadableText(fmt::format("a sheet has more {} than the limit of {}", things, limit));
  }
}

std::string as_field(std::string_view content) {
  const bool needs_quotes = content.starts_with("sep=") ||
                            std::ranges::any_of(content, [](char c) { return c == ',' || c == '"'; });
  std::string field(needs_quotes ? 1 : 0, '"');
  for (std::size_t i = 0; i < content.size(); ++i) {
    const char c = content[i];
    if (c == '\r' && content.substr(i + 1).starts_with('\n')) continue;
    if (c == '"') field += c;
    field += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  if (needs_quotes) field += '"';
  return field;
}

}  // namespace

void OpenRanges::add(CellPlace first, CellPlace last) {
  if (last.column < first.column) return;
  lasts_.erase(lasts_.lower_bound(first.column), lasts_.upper_bound(last.column));
  lasts_[first.column] = last;
}

bool OpenRanges::holds(CellPlace place) const {
  const auto after = lasts_.upper_bound(place.column);
  if (after == lasts_.begin()) return false;
  const CellPlace last = std::prev(after)->second;
  return place.row <= last.row && place.column <= last.column;
}

std::string SheetWriter::text_from(const std::function<void(SheetWriter&)>& read) {
  SheetWriter writer;
  const auto run = [&](BoundedText text) {
    writer.pass_ = Pass();
    writer.pass_.text = std::move(text);
    read(writer);
    writer.repeat_labels(writer.pass_.last_written.row, SIZE_MAX);
    writer.is_first_pass_ = false;
  };
  run({});
  if (writer.merged_too_late_ || std::ranges::any_of(writer.formulas_, &Formulas::are_uncalculated)) run({});
  if (!writer.pass_.text.is_whole()) {
    writer.pass_.text.make_room();
    run(std::move(writer.pass_.text));
  }
  return writer.pass_.text.take();
}

void SheetWriter::require_place(CellPlace place) {
  require_at_most(place.row, limits::sheet_rows, "rows");
  require_at_most(place.column, limits::sheet_columns, "columns");
}

void SheetWriter::require_room(std::size_t cells) const {
  require_at_most(pass_.cells + cells, limits::table_cells, "cells");
}

void SheetWriter::merge(CellPlace first, CellPlace last) {
  if (!is_first_pass_ || first == last) return;
  merges_[first] = last;
  require_at_most(merges_.size(), limits::sheet_rows, "merged ranges");
  merged_too_late_ = merged_too_late_ || first <= pass_.last_put;
}

void SheetWriter::put(CellPlace place, std::string_view content, CellOrigin origin) {
  require_place(place);
  if (place <= pass_.last_put) throw UnreadableText("the workbook is damaged: its cells are out of order");
  const CellPlace previous = std::exchange(pass_.last_put, place);
  // The first cell of a range need not be stored.
  for (auto it = merges_.upper_bound(previous); it != merges_.end() && it->first < place; ++it) {
    pass_.merged.add(it->first, it->second);
  }
  const auto range = merges_.find(place);
  // A merged cell can keep a value that no one sees.
  if (range == merges_.end() && pass_.merged.holds(place)) return;
  if (range != merges_.end()) pass_.merged.add(place, range->second);

  if (origin != CellOrigin::Typed) {
    if (formulas_.size() <= place.column) formulas_.resize(place.column + 1);
    Formulas& formulas = formulas_[place.column];
    (origin == CellOrigin::Doubtful ? formulas.any_doubtful : formulas.any_calculated) = true;
    if (!is_first_pass_ && formulas.are_uncalculated()) content = uncalculated_cell;
  }
  if (content.empty()) return;
  if (place.row > pass_.last_written.row) repeat_labels(pass_.last_written.row, SIZE_MAX);
  repeat_labels(place.row, place.column);
  write(place, content);
  // A label holds for all the rows that it is merged over, but a count must not be repeated.
  if (range != merges_.end() && range->second.row > place.row && !looks_like_number(content)) {
    pass_.labels[place.column] = {range->second.row, std::string(content)};
  }
}

void SheetWriter::repeat_labels(std::size_t row, std::size_t before_column) {
  auto label = pass_.labels.upper_bound(row == pass_.last_written.row ? pass_.last_written.column : 0);
  while (label != pass_.labels.end() && label->first < before_column) {
    if (row <= label->second.last_row) write({row, label->first}, label->second.content);
    label = row < label->second.last_row ? std::next(label) : pass_.labels.erase(label);
  }
}

void SheetWriter::write(CellPlace place, std::string_view content) {
  const CellPlace last = std::exchange(pass_.last_written, place);
  const std::size_t last_column = place.row == last.row ? last.column : 0;
  require_room(place.column - last_column);
  pass_.cells += place.column - last_column;
  if (place.row > last.row) pass_.text.append(std::string(place.row - last.row, '\n'));
  pass_.text.append(std::string(place.column - std::max<std::size_t>(last_column, 1), ','));
  pass_.text.append(as_field(content));
}

}  // namespace epic
