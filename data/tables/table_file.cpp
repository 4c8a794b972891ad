#include "data/tables/table_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "data/formats/table_text.hpp"
#include "data/tables/columns.hpp"
#include "data/tables/dates.hpp"
#include "data/tables/numbers.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

bool is_value(std::string_view text) { return looks_like_number(text) || looks_like_date_or_period(text); }

// Tells the lines that begin with '#' and are rows from those that are comments, by the other rows.
class HashLineJudge {
 public:
  enum class Verdict : std::uint8_t { Comment, Row, Doubtful };

  explicit HashLineJudge(const Table& table) : table_(table) {
    constexpr std::size_t sample = 200;
    for (std::size_t i = 0; i < std::min(table.row_count(), sample); ++i) {
      const std::vector<Cell> row = table.row(i);
      width_ = std::max(width_, row.size());
      if (!has_values(table, row)) {
        has_header_ = has_header_ || (!first_values_ && row.size() > 1);
        continue;
      }
      if (!first_values_) first_values_ = row.front().begin;
      ++(is_value(table.text(row.front())) ? rows_led_by_values_ : rows_led_by_labels_);
    }
  }

  Verdict operator()(const Cell& comment) const {
    const std::string_view text = table_.text(comment);
    if (text.find(table_.separator()) == std::string_view::npos) return Verdict::Comment;
    const auto line = cut(text);
    if (!line || line->row_count() != 1) return Verdict::Comment;
    const std::vector<Cell> cells = line->row(0);
    const std::string_view label = line->text(cells.front());
    if (!has_values(*line, Cells(cells).subspan(1))) {
      const bool is_heading =
          (label == "#" && table_.separator() != Table::spaces) || label.starts_with("# of ");
      const bool tops_rows =
          !has_header_ && comment.begin < first_values_.value_or(0) && cells.size() >= width_;
      return is_heading && tops_rows ? Verdict::Row : Verdict::Comment;
    }
    if (cells.size() > width_) return Verdict::Comment;
    // Among rows that begin with their time, it is one that was struck out on purpose.
    if (rows_led_by_values_ > rows_led_by_labels_) {
      const bool has_later_date = std::ranges::any_of(
          Cells(cells).subspan(1), [&](const Cell& it) { return looks_like_date(line->text(it)); });
      const bool may_be_label =
          has_later_date && cells.size() == width_ && looks_like_number(label.substr(1));
      return may_be_label ? Verdict::Doubtful : Verdict::Comment;
    }
    if (label.size() > 1 && label[1] >= '0' && label[1] <= '9' && !looks_like_date(label.substr(1))) {
      return cells.size() == width_ || table_.separator() != Table::spaces ? Verdict::Row : Verdict::Doubtful;
    }
    const bool is_among_rows = table_.row_count() > 0 && comment.begin > table_.row(0).front().begin;
    return cells.size() == width_ && is_among_rows ? Verdict::Doubtful : Verdict::Comment;
  }

 private:
  std::optional<Table> cut(std::string_view text) const {
    try {
      return Table(make_source("", std::string(text)), table_.separator(), [](std::size_t) { return true; });
    } catch (const TableFault&) {
      return std::nullopt;
    }
  }

  const Table& table_;
  std::size_t width_ = 0;
  bool has_header_ = false;
  /// The offset of the first row with values.
  std::optional<std::size_t> first_values_;
  std::size_t rows_led_by_values_ = 0;
  std::size_t rows_led_by_labels_ = 0;
};

}  // namespace

Table table_from_bytes(const std::string& name, std::string bytes, const std::optional<std::string>& sheet,
                       std::vector<Diagnostic>& warnings, HashLines hash_lines) {
  const TableText text = table_text(name, std::move(bytes), sheet, warnings);
  const char separator = text.separator ? *text.separator : Table::separator_of(text.source);
  if (hash_lines == HashLines::Rows) return {text.source, separator, [](std::size_t) { return true; }};
  Table table(text.source, separator);
  if (hash_lines == HashLines::Comments) return table;

  const HashLineJudge judge(table);
  std::vector<std::size_t> rows;
  std::vector<Cell> doubtful;
  for (const Cell& comment : table.comments()) {
    const HashLineJudge::Verdict verdict = judge(comment);
    if (verdict == HashLineJudge::Verdict::Row) rows.push_back(comment.begin);
    if (verdict == HashLineJudge::Verdict::Doubtful) doubtful.push_back(comment);
  }
  if (!doubtful.empty()) {
    warnings.push_back({Severity::Warning, table.span(doubtful.front()),
                        fmt::format("{} with '#' and so {} left out, but may be data",
                                    count_of(doubtful.size(), "row begins", "rows begin"),
                                    doubtful.size() == 1 ? "is" : "are"),
                        "add ⟨hash rows⟩ or ⟨hash comments⟩ to say what such lines are"});
  }
  if (rows.empty()) return table;
  return {text.source, separator, [&](std::size_t at) { return std::ranges::binary_search(rows, at); }};
}

}  // namespace epic
