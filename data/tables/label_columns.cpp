#include "data/tables/label_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "data/tables/columns.hpp"
#include "data/tables/headings.hpp"
#include "data/tables/numbers.hpp"

namespace epic {
namespace {

// How the cells of a column go with the members of an index.
struct Match {
  std::size_t column;
  /// For each row.
  std::vector<std::optional<std::size_t>> members{};
  std::size_t covered = 0;

  Match(const Table& table, const Columns& columns, std::size_t position, const MemberFinder& find)
      : column(position) {
    std::set<std::size_t> seen;
    for (const Cell& cell : columns.cells(column)) {
      members.push_back(find(table.text(cell)));
      if (members.back()) seen.insert(*members.back());
    }
    covered = seen.size();
  }
};

class LabelFinder {
 public:
  LabelFinder(const Table& table, const std::string& name, std::vector<Diagnostic>& warnings)
      : table_(table),
        columns_(table, name),
        values_(columns_.find(name)),
        warnings_(warnings),
        unused_(columns_.headings().size()),
        is_kept_(columns_.row_count(), true) {
    std::iota(unused_.begin(), unused_.end(), 0);
    std::erase(unused_, values_);
  }

  LabelledValues find(const std::vector<Axis>& axes) && {
    if (axes.empty()) require_one_row();
    std::vector<std::optional<std::size_t>> chosen;
    chosen.reserve(axes.size());
    for (const Axis& axis : axes) chosen.push_back(take(column_named(axis)));
    for (std::size_t i = 0; i < axes.size(); ++i) {
      if (!chosen[i]) chosen[i] = take(column_with_members(axes[i], axes.size() == 1));
      if (chosen[i]) {
        drop_other_labels(*chosen[i], axes[i]);
      } else if (axes.size() == 1) {
        warn_of_codes(axes[0]);
        return {{}, kept_cells(values_)};
      } else {
        throw TableFault(columns_.header_span(),
                         fmt::format("no column holds the labels of index {}", axes[i].name),
                         fmt::format("call one '{}'", axes[i].name));
      }
    }
    LabelledValues found{{}, kept_cells(values_)};
    for (const auto& column : chosen) found.labels.push_back(kept_cells(*column));
    return found;
  }

 private:
  std::string_view text(std::size_t row, std::size_t column) const {
    return table_.text(columns_.cell(row, column));
  }

  std::optional<std::size_t> take(std::optional<std::size_t> column) {
    if (column) std::erase(unused_, *column);
    return column;
  }

  std::optional<std::size_t> column_named(const Axis& axis) const {
    const auto found = std::ranges::find(unused_, bare_label(axis.name),
                                         [&](std::size_t i) { return bare_label(columns_.headings()[i]); });
    return found != unused_.end() ? std::optional(*found) : std::nullopt;
  }

  bool holds_numbers(std::size_t column) const { return looks_like_number(text(0, column)); }

  // Failing that, the one that comes nearest, so that the message can say which label is wrong.
  std::optional<std::size_t> column_with_members(const Axis& axis, bool is_only_axis) const {
    const MemberFinder finder(axis);
    std::optional<Match> best;
    for (const std::size_t column : unused_) {
      // The numbers of a range may be values too, unless they lead their rows. Row names are never labels.
      const bool is_row_name =
          columns_.headings()[column].empty() && is_mere_count(table_, columns_.cells(column));
      if (is_row_name || (axis.is_range && (column > values_ || !holds_numbers(column)))) continue;
      Match match(table_, columns_, column, finder);
      const bool is_whole = match.covered == axis.members.size();
      if (best && is_whole && best->covered == match.covered && is_only_axis &&
          best->members != match.members) {
        throw TableFault(columns_.header_span(),
                         fmt::format("the labels of index {} may be those of {} or {}", axis.name,
                                     columns_.name_of(best->column), columns_.name_of(column)),
                         "give the index the name of its column");
      }
      const bool counts =
          is_whole || (!axis.is_range && (!holds_numbers(column) || 2 * match.covered > axis.members.size()));
      if (counts && match.covered > (best ? best->covered : 0)) best = std::move(match);
    }
    if (best) return best->column;
    const auto words = std::ranges::find_if_not(unused_, [&](std::size_t it) { return holds_numbers(it); });
    return words != unused_.end() ? std::optional(*words) : std::nullopt;
  }

  // If a member is missing, another label may be its misspelling, and is left to be refused.
  void drop_other_labels(std::size_t column, const Axis& axis) {
    const Match match(table_, columns_, column, MemberFinder(axis));
    if (match.covered < axis.members.size()) return;
    std::vector<std::string> others;
    std::set<std::string_view> seen;
    Span first;
    for (std::size_t row = 0; row < is_kept_.size(); ++row) {
      if (match.members[row]) continue;
      is_kept_[row] = false;
      if (others.empty()) first = table_.span(columns_.cell(row, column));
      if (seen.insert(text(row, column)).second) others.emplace_back(text(row, column));
    }
    if (others.empty()) return;
    warnings_.push_back({Severity::Warning, first,
                         fmt::format("the rows for {} are left out, as index {} has no such member",
                                     join_words(others), axis.name),
                         fmt::format("add them to the index, or pick the rows, as with ⟨where '{}={}'⟩",
                                     columns_.name_of(column), axis.members.front())});
  }

  void warn_of_codes(const Axis& axis) {
    // A column after the values is passed over for a range, though it may hold its members in another order.
    for (const std::size_t column : unused_) {
      const Match match(table_, columns_, column, MemberFinder(axis));
      if (match.covered < axis.members.size() || std::ranges::is_sorted(match.members)) continue;
      warnings_.push_back({Severity::Warning, table_.span(columns_.heading_cell(column)),
                           fmt::format("the rows are taken in the file's order, though {} may label them",
                                       columns_.name_of(column)),
                           fmt::format("if it does, call it '{}'", axis.name)});
      return;
    }
    if (unused_.empty() || unused_[0] > values_) return;
    const std::vector<Cell> cells = columns_.cells(unused_[0]);
    std::set<std::string_view> codes;
    for (const Cell& cell : cells) {
      if (table_.text(cell).find_first_not_of("0123456789") == std::string_view::npos) {
        codes.insert(table_.text(cell));
      }
    }
    if (codes.size() < cells.size() || is_mere_count(table_, cells) || cells.size() != axis.members.size()) {
      return;
    }
    warnings_.push_back(
        {Severity::Warning, table_.span(cells.front()),
         fmt::format("no column holds the members of index {}, so the rows are taken in the file's order",
                     axis.name),
         fmt::format("if {} labels them, declare its codes: index {} = \"{}\", ...",
                     columns_.name_of(unused_[0]), axis.name, table_.text(cells.front()))});
  }

  void require_one_row() const {
    if (columns_.row_count() == 1) return;
    const auto differs =
        std::ranges::find_if(unused_, [&](std::size_t it) { return text(0, it) != text(1, it); });
    throw TableFault(table_.span(columns_.cell(1, values_)),
                     fmt::format("one value is due, but the table has {} rows", columns_.row_count()),
                     differs == unused_.end()
                         ? "declare it with an index, or keep one row"
                         : fmt::format("declare it with an index, or pick a row, as with ⟨where '{}={}'⟩",
                                       columns_.name_of(*differs), text(0, *differs)));
  }

  std::vector<Cell> kept_cells(std::size_t column) const {
    std::vector<Cell> cells;
    for (std::size_t row = 0; row < is_kept_.size(); ++row) {
      if (is_kept_[row]) cells.push_back(columns_.cell(row, column));
    }
    if (!cells.empty()) return cells;
    throw TableFault(columns_.header_span(), "no row has a member of every index",
                     "give a row for each combination of labels");
  }

  const Table& table_;
  Columns columns_;
  std::size_t values_;
  std::vector<Diagnostic>& warnings_;
  std::vector<std::size_t> unused_;
  std::vector<bool> is_kept_;
};

}  // namespace

LabelledValues find_labelled_values(const Table& table, const std::string& name,
                                    const std::vector<Axis>& axes, std::vector<Diagnostic>& warnings) {
  return LabelFinder(table, name, warnings).find(axes);
}

}  // namespace epic
