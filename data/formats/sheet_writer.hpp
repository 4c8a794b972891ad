#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "data/formats/bounded_text.hpp"

namespace epic {

/// Both count from 1.
struct CellPlace {
  std::size_t row = 0;
  std::size_t column = 0;

  friend auto operator<=>(const CellPlace&, const CellPlace&) = default;
};

enum class CellOrigin : std::uint8_t {
  Typed,
  Calculated,
  /// A formula with the value that programs store when they cannot calculate. It counts as uncalculated
  /// unless its column has one that is Calculated.
  Doubtful
};

/// Rectangles of cells that do not overlap, met row by row.
class OpenRanges {
 public:
  void add(CellPlace first, CellPlace last);
  bool holds(CellPlace place) const;

 private:
  /// By the first column.
  std::map<std::size_t, CellPlace> lasts_;
};

/// Makes comma-separated text of a sheet in any format, with a line for each row. Methods throw
/// UnreadableText.
class SheetWriter {
 public:
  /// Calls `read` up to three times, since what follows a cell can change its meaning.
  static std::string text_from(const std::function<void(SheetWriter&)>& read);

  /// Cells come row by row, and from left to right.
  void put(CellPlace place, std::string_view content, CellOrigin origin = CellOrigin::Typed);
  /// Before its cells or after them.
  void merge(CellPlace first, CellPlace last);

  static void require_place(CellPlace place);
  /// Of so many cells beyond those that have been put.
  void require_room(std::size_t cells) const;

 private:
  struct Label {
    std::size_t last_row;
    std::string content;
  };

  struct Formulas {
    bool any_calculated = false;
    bool any_doubtful = false;

    bool are_uncalculated() const { return any_doubtful && !any_calculated; }
  };

  struct Pass {
    BoundedText text;
    CellPlace last_put;
    CellPlace last_written{1, 0};
    std::size_t cells = 0;
    OpenRanges merged;
    /// By column, those that are merged downwards.
    std::map<std::size_t, Label> labels;
  };

  void repeat_labels(std::size_t row, std::size_t before_column);
  void write(CellPlace place, std::string_view content);

  Pass pass_;
  bool is_first_pass_ = true;
  bool merged_too_late_ = false;
  /// The last cell by the first.
  std::map<CellPlace, CellPlace> merges_;
  /// By column.
  std::vector<Formulas> formulas_;
};

}  // namespace epic
