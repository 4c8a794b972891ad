#include "data/tables/array.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <map>
#include <numeric>

#include "data/tables/columns.hpp"
#include "data/tables/headings.hpp"
#include "data/tables/label_columns.hpp"

namespace epic {
namespace {

using Order = std::vector<std::size_t>;

Order in_order(std::size_t count) {
  Order order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

class ArrayReader {
 public:
  ArrayReader(const Table& table, const std::vector<Axis>& axes, const Conventions& conventions,
              std::vector<Diagnostic>& warnings)
      : table_(table), axes_(axes), conventions_(conventions), warnings_(warnings) {}

  std::vector<double> read_whole() {
    find_rows();
    bring_labels_forward();
    const std::size_t last_size = axes_.back().members.size();
    const bool counted =
        width_ == axes_.size() + 2 && is_mere_count(table_, column(0)) && !is_number(rows_[0][1]);
    const bool is_list = width_ == (counted ? 2 : 1) + axes_.size();
    if (axes_.size() == 1 && width_ == 1) return read_records({}, column(0));
    if (axes_.size() == 1 && !(is_list && (rows_.size() > 1 || last_size == 1 || !is_number(rows_[0][0])))) {
      return read_matrix(nullptr);
    }
    const bool as_tall_as_matrix =
        rows_.size() <= axes_[0].members.size() + (width_ > 1 && is_number(rows_[0][1]) ? 1 : 0);
    if (axes_.size() == 2 && (!is_list || (as_tall_as_matrix && is_number(rows_.back()[width_ - 2])))) {
      return read_matrix(axes_.data());
    }
    if (!is_list || (axes_.size() > 1 && rows_.size() < size() && all_numbers(column(0)) && !header_)) {
      refuse_shape();
    }

    std::vector<std::vector<Cell>> labels;
    for (const std::size_t position : label_columns()) labels.push_back(column(position));
    return read_records(labels, column(width_ - 1));
  }

  std::vector<double> read_column(const std::string& name) {
    const LabelledValues found = find_labelled_values(table_, name, axes_, warnings_);
    return read_records(found.labels, found.values);
  }

 private:
  bool is_number(const Cell& cell) const { return looks_like_number(table_.text(cell)); }
  bool all_numbers(Cells cells) const {
    return std::ranges::all_of(cells, [&](const Cell& cell) { return is_number(cell); });
  }

  std::size_t size() const {
    std::size_t count = 1;
    for (const Axis& axis : axes_) count *= axis.members.size();
    return count;
  }

  std::vector<Cell> column(std::size_t position) const {
    std::vector<Cell> cells;
    cells.reserve(rows_.size());
    for (const Cells row : rows_) cells.push_back(row[position]);
    return cells;
  }

  // The values are the rows of the commonest width. Above them may stand a title and a header, and below them
  // notes.
  void find_rows() {
    std::size_t end = end_of_values(table_);
    std::map<std::size_t, std::size_t> widths;
    for (std::size_t i = 0; i < end; ++i) {
      widths[table_.width(i)] += has_values(table_, table_.row(i)) ? 1 : 0;
    }
    width_ = std::ranges::max_element(widths, {}, [](const auto& it) {
               return std::pair(it.second, it.first);
             })->first;
    const auto is_full = [&](std::size_t i) {
      return table_.width(i) == width_ &&
             has_values(table_, Cells(table_.row(i)).subspan(width_ > 2 ? 1 : 0));
    };
    std::size_t first = 0;
    while (first + 1 < end && !is_full(first)) ++first;
    // A title such as "Population,2020" looks like values, until a header follows it.
    if (first + 2 < end && !is_number(table_.row(first)[0]) && !has_values(table_, table_.row(first + 1)) &&
        table_.width(first + 1) == width_) {
      first += 2;
    }
    while (end > first + 1 && !is_full(end - 1) && !is_number(table_.row(end - 1)[0]) &&
           !all_numbers(Cells(table_.row(end - 1)).subspan(1))) {
      --end;
    }

    // A row that starts with a member is one of values, however faulty; one that starts with the index is a
    // header.
    const auto starts_with = [&](std::size_t i, const std::vector<std::string>& words) {
      return std::ranges::count(words, table_.text(table_.row(i)[0])) > 0;
    };
    while (end < table_.row_count() && starts_with(end, axes_[0].members)) ++end;
    const bool is_list = axes_.size() == 1 && width_ == 2 && end > first + 1;
    if (is_list && starts_with(first, {"", axes_[0].name})) ++first;
    while (is_list && first > 0 && starts_with(first - 1, axes_[0].members) &&
           starts_with(first, axes_[0].members)) {
      --first;
    }

    if (first > 0) header_ = copies_.emplace_back(table_.row(first - 1));
    for (std::size_t i = first; i < end; ++i) {
      const Cells row = rows_.emplace_back(copies_.emplace_back(table_.row(i)));
      if (row.size() == width_) continue;
      throw TableFault(table_.span(row),
                       fmt::format("the table has the wrong shape: this row has {}, but others have {}",
                                   count_of(row.size(), "cell", "cells"), width_),
                       "give every row the same number of values; write 0 for none");
    }
  }

  // Drops columns that are empty throughout, and moves the one column of words to the front.
  void bring_labels_forward() {
    Order order;
    Order wordy;
    for (std::size_t j = 0; j < width_; ++j) {
      const bool is_headed = header_ && header_->size() == width_ && !(*header_)[j].empty();
      if (!is_headed && j > 0 && std::ranges::all_of(rows_, [&](Cells row) { return row[j].empty(); })) {
        continue;
      }
      const bool has_words = std::ranges::none_of(
          rows_, [&](Cells row) { return is_number(row[j]) || is_missing(table_.text(row[j])); });
      (has_words && rows_.size() > 1 ? wordy : order).push_back(j);
    }
    const bool is_counted = !order.empty() && order[0] == 0 && is_mere_count(table_, column(0)) && width_ > 2;
    order.insert(order.begin(), wordy.begin(), wordy.end());
    if (wordy.size() != 1 || is_counted) std::ranges::sort(order);
    if (order == in_order(width_)) return;
    const auto rearrange = [&](Cells& row) {
      std::vector<Cell>& copy = copies_.emplace_back();
      for (const std::size_t j : order) copy.push_back(row[j]);
      row = copy;
    };
    for (Cells& row : rows_) rearrange(row);
    if (header_ && header_->size() == width_) rearrange(*header_);
    width_ = order.size();
  }

  [[noreturn]] void refuse_shape(std::size_t rows, std::size_t columns, const Span& span) const {
    std::string due;
    for (const Axis& axis : axes_) {
      due += fmt::format("{}{} ({})", due.empty() ? "" : " by ", axis.members.size(), axis.name);
    }
    throw TableFault(span,
                     fmt::format("the table has the wrong shape: it is {} by {}, but {} values are due", rows,
                                 columns, due),
                     axes_.size() == 2
                         ? "the first index runs down the rows, and the second along the columns"
                         : "give a column of labels for each index and then the values, or name the column: "
                           "table(\"file\", \"column\")");
  }

  [[noreturn]] void refuse_shape() const { refuse_shape(rows_.size(), width_, table_.span(rows_.front())); }

  bool are_labels(Cells cells, const Axis& axis) const {
    if (cells.empty() || !all_numbers(cells) || is_mere_count(table_, cells)) return true;
    const MemberFinder find(axis);
    return std::ranges::all_of(cells, [&](const Cell& cell) { return find(table_.text(cell)).has_value(); });
  }

  void take_numbered_header(std::size_t height, bool labelled) {
    const std::size_t margin = labelled ? 1 : 0;
    const bool numbered_header =
        rows_.size() > 1 &&
        (rows_[0][0].empty() || (rows_.size() == height + 1 && all_numbers(rows_[0].subspan(margin)) &&
                                 are_labels(rows_[0].subspan(margin), axes_.back())));
    // Without row labels, a first row of 1, 2, 3 may as well be values; pandas counts from 0.
    if (numbered_header && !labelled && table_.text(rows_[0][0]) == "1") refuse_shape();
    if (numbered_header && !labelled) {
      warnings_.push_back({Severity::Warning, table_.span(rows_[0]),
                           "this row is taken as the labels of the columns",
                           "delete it, or label the rows too"});
    }
    if (numbered_header) {
      header_ = rows_.front();
      rows_.erase(rows_.begin());
    }
  }

  // Without a row axis the matrix is one row.
  std::vector<double> read_matrix(const Axis* row_axis) {
    const Axis& column_axis = axes_.back();
    const std::size_t height = row_axis != nullptr ? row_axis->members.size() : 1;
    const bool starts_with_words = std::ranges::none_of(rows_, [&](Cells row) { return is_number(row[0]); });
    const bool labelled = width_ > 1 && (starts_with_words || width_ == column_axis.members.size() + 1);
    const std::size_t margin = labelled ? 1 : 0;
    const std::size_t breadth = width_ - margin;
    take_numbered_header(height, labelled);
    if (header_ && header_->size() != breadth && header_->size() != width_) header_.reset();
    if (labelled && row_axis != nullptr && !are_labels(column(0), *row_axis)) refuse_shape();
    if (labelled && row_axis == nullptr && !starts_with_words &&
        !(header_ && is_mere_count(table_, column(0)))) {
      refuse_shape();
    }
    if ((!labelled || row_axis == nullptr) && rows_.size() != height) {
      refuse_shape(rows_.size(), breadth, table_.span(rows_.front()));
    }
    if (!header_ && breadth != column_axis.members.size()) {
      refuse_shape(rows_.size(), breadth, table_.span(rows_.front()));
    }

    Order rows = labelled && row_axis != nullptr ? order_of_labels(table_, column(0), *row_axis, warnings_)
                                                 : in_order(height);
    std::vector<Diagnostic> repeats;
    const bool square = row_axis != nullptr && row_axis->name == column_axis.name;
    Order columns = header_ ? order_of_labels(table_, header_->last(breadth), column_axis,
                                              square && labelled ? repeats : warnings_)
                            : in_order(breadth);
    // A square matrix that labels one side lists the other side in the same order.
    const bool rows_named = labelled && !is_mere_count(table_, column(0));
    const bool columns_named = header_ && !is_mere_count(table_, header_->last(breadth));
    if (square && !rows_named && columns_named && (!labelled || !column_axis.is_range)) rows = columns;
    if (square && rows_named && !columns_named && (!header_ || !column_axis.is_range)) columns = rows;
    if (!repeats.empty() && rows_named) columns = order_like_rows(header_->last(breadth), rows);

    std::vector<Cell> cells(height * breadth);
    for (std::size_t i = 0; i < height; ++i) {
      for (std::size_t j = 0; j < breadth; ++j) cells[rows[i] * breadth + columns[j]] = rows_[i][margin + j];
    }
    return read_numbers(table_, cells, conventions_, warnings_);
  }

  // Where the index has no labels of its own, those of the rows still say which column is which.
  Order order_like_rows(Cells header, const Order& rows) const {
    Axis by_rows{axes_.back().name, std::vector<std::string>(rows.size())};
    for (std::size_t i = 0; i < rows.size(); ++i) by_rows.members[rows[i]] = table_.text(rows_[i][0]);
    return order_of_labels(table_, header, by_rows, warnings_);
  }

  // In the order of the indices, unless the header names each of them.
  Order label_columns() const {
    Order positions = in_order(axes_.size());
    for (std::size_t& position : positions) position += width_ - 1 - axes_.size();
    if (!header_ || header_->size() <= axes_.size()) return positions;
    const Cells headings = header_->last(axes_.size() + 1).first(axes_.size());
    Order named;
    for (const Axis& axis : axes_) {
      const auto found = std::ranges::find(headings, bare_label(axis.name),
                                           [&](const Cell& cell) { return bare_label(table_.text(cell)); });
      if (found != headings.end()) {
        named.push_back(positions[static_cast<std::size_t>(found - headings.begin())]);
      }
    }
    return std::ranges::is_permutation(named, positions) ? named : positions;
  }

  // One value a row, in the order of the members or where its labels put it.
  std::vector<double> read_records(const std::vector<std::vector<Cell>>& labels,
                                   const std::vector<Cell>& values) {
    if (labels.empty() && values.size() != size()) {
      refuse_shape(values.size(), 1, table_.span(values.front()));
    }
    if (labels.size() == 1 && !are_labels(labels[0], axes_[0]) && !axes_[0].is_range) {
      refuse_shape(values.size(), 2, table_.span(values.front()));
    }
    Order places = labels.size() == 1 ? order_of_labels(table_, labels[0], axes_[0], warnings_)
                                      : in_order(values.size());
    for (std::size_t k = 0; k < labels.size() && labels.size() > 1; ++k) {
      const Order members = match_labels(table_, labels[k], axes_[k]);
      for (std::size_t i = 0; i < places.size(); ++i) {
        places[i] = (k == 0 ? 0 : places[i] * axes_[k].members.size()) + members[i];
      }
    }
    std::vector<Cell> cells(size());
    std::vector<bool> seen(size());
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (seen[places[i]]) {
        throw TableFault(table_.span(values[i]), "this row repeats the labels of an earlier one",
                         "give each combination once");
      }
      seen[places[i]] = true;
      cells[places[i]] = values[i];
    }
    if (places.size() < size()) {
      throw TableFault(
          table_.span(values.back()),
          fmt::format("the table has the wrong shape: it has {} rows, but {} are due", places.size(), size()),
          "give a row for each combination of labels; write 0 for none");
    }
    return read_numbers(table_, cells, conventions_, warnings_);
  }

  const Table& table_;
  const std::vector<Axis>& axes_;
  const Conventions& conventions_;
  std::vector<Diagnostic>& warnings_;
  std::vector<Cells> rows_;
  /// What the rows and the header point into.
  std::deque<std::vector<Cell>> copies_;
  /// The row above the values, which may label them.
  std::optional<Cells> header_;
  std::size_t width_ = 0;
};

// A lone column with decimal commas reads at first as two columns.
std::optional<std::vector<double>> read_as_one_column(const Table& table, const std::vector<Axis>& axes,
                                                      const Conventions& conventions) {
  if (axes.size() != 1 || table.is_part() ||
      (table.separator() != ',' && table.separator() != Table::spaces)) {
    return std::nullopt;
  }
  try {
    std::vector<Diagnostic> none;
    const Table lines(table.source(), Table::lines);
    return ArrayReader(lines, axes, conventions, none).read_whole();
  } catch (const TableFault&) {
    return std::nullopt;
  }
}

}  // namespace

std::vector<double> read_array(const Table& table, const std::vector<Axis>& axes,
                               const std::optional<std::string>& column, const Conventions& conventions,
                               std::vector<Diagnostic>& warnings) {
  ArrayReader reader(table, axes, conventions, warnings);
  if (column) return reader.read_column(*column);
  const auto one_column = read_as_one_column(table, axes, conventions);
  if (!one_column) return reader.read_whole();
  if (conventions.decimal_mark == ',') return *one_column;
  const bool has_one_heading = table.width(0) == 1 && !has_values(table, table.row(0));
  std::vector<double> values;
  try {
    values = reader.read_whole();
  } catch (const TableFault&) {
    // With a line of one cell it cannot be a matrix of two columns given by mistake.
    if (table.width(0) == 1) return *one_column;
    throw;
  }
  const bool has_two_headings = table.width(0) == 2 && !has_values(table, table.row(0));
  if (values == *one_column || has_two_headings || (axes[0].is_range && !has_one_heading)) return values;
  throw TableFault(table.span(table.row(table.row_count() - 1)),
                   "this is ambiguous: it may be a row's number and a value, or a value with a decimal comma",
                   "add ⟨decimal point⟩ or ⟨decimal comma⟩ to say which");
}

}  // namespace epic
