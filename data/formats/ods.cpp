#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "data/formats/cell_values.hpp"
#include "data/formats/faults.hpp"
#include "data/formats/sheet_choice.hpp"
#include "data/formats/sheet_writer.hpp"
#include "data/formats/table_text.hpp"
#include "data/formats/workbook.hpp"

namespace epic {
namespace {

// Within document-content, body and spreadsheet. Deeper tables belong to drawings and links.
constexpr int depth_of_sheets = 4;

std::vector<SheetName> ods_sheets(XmlArchive& archive) {
  std::vector<SheetName> sheets;
  std::set<std::string, std::less<>> hidden_styles;
  std::string style;
  bool is_spreadsheet = false;
  archive.read("content.xml", {[&](const XmlElement& it) {
                 is_spreadsheet = is_spreadsheet || it.name == "spreadsheet";
                 if (it.name == "style") style = it["name"];
                 if (it.name == "table-properties" && it["display"] == "false") {
                   hidden_styles.insert(std::exchange(style, ""));
                 }
                 if (it.name == "table" && it.depth == depth_of_sheets) {
                   sheets.push_back({std::string(it["name"]), hidden_styles.contains(it["style-name"])});
                 }
                 require_member_count(std::max(sheets.size(), hidden_styles.size()), "sheets");
               }});
  if (!is_spreadsheet) throw not_a_workbook();
  return sheets;
}

bool was_saved_by_a_spreadsheet(XmlArchive& archive) {
  constexpr std::array programs{"office", "gnumeric", "calligra", "kspread"};
  std::string generator;
  archive.read("meta.xml", {.close = [&](std::string_view name, const std::string& text) {
                 if (name == "generator") generator = fold_lookalikes(text);
               }});
  return std::ranges::any_of(programs,
                             [&](const char* it) { return generator.find(it) != std::string::npos; });
}

// A duration such as PT36H30M00S, in days, as Excel stores it.
std::optional<double> days_from(std::string_view text) {
  const double sign = text.starts_with('-') ? -1 : 1;
  if (sign < 0) text.remove_prefix(1);
  if (!text.starts_with('P')) return std::nullopt;
  text.remove_prefix(1);
  double seconds = 0;
  for (const auto& [unit, length] : {std::pair{'D', 86400}, {'H', 3600}, {'M', 60}, {'S', 1}}) {
    if (unit == 'H' && text.starts_with('T')) text.remove_prefix(1);
    const std::size_t end = text.find(unit);
    if (end == std::string_view::npos) continue;
    const auto count = stored_number(text.substr(0, end));
    if (!count) return std::nullopt;
    seconds += *count * length;
    text.remove_prefix(end + 1);
  }
  return text.empty() ? std::optional(sign * seconds / 86400) : std::nullopt;
}

std::size_t at_least_one(std::string_view count) { return std::max<std::size_t>(count_from(count), 1); }

// The value that a cell stores, whatever it shows.
std::optional<std::string> typed_value(const XmlElement& cell) {
  const std::string_view type = cell["value-type"];
  if (type == "float" || type == "percentage" || type == "currency" || type == "time") {
    const auto number = type == "time" ? days_from(cell["time-value"]) : stored_number(cell["value"]);
    return number ? std::optional(number_text(*number)) : std::nullopt;
  }
  if (type == "date" && !cell["date-value"].empty()) return iso_moment_text(cell["date-value"]);
  if (const std::string_view flag = cell["boolean-value"]; type == "boolean" && !flag.empty()) {
    return flag == "1" || fold_lookalikes(flag) == "true" ? "TRUE" : "FALSE";
  }
  if (type == "string" && !cell["string-value"].empty()) return std::string(cell["string-value"]);
  return std::nullopt;
}

class OdsSheet {
 public:
  OdsSheet(std::size_t index, bool is_calculated, SheetWriter& writer)
      : index_(index), is_calculated_(is_calculated), writer_(writer) {}

  void open(const XmlElement& element) {
    if (depth_ = element.depth; skipped_depth_ > 0) return;
    if (cell_depth_ > 0) {
      open_in_cell(element);
    } else if (depth_ <= depth_of_sheets) {
      const bool is_chosen = element.name == "table" && depth_ == depth_of_sheets && sheets_++ == index_;
      if (depth_ == depth_of_sheets && !is_chosen) skipped_depth_ = depth_;
    } else if (element.name == "shapes") {
      skipped_depth_ = depth_;
    } else if (element.name == "table-row") {
      repeats_ = at_least_one(element["number-rows-repeated"]);
      place_.column = 1;
    } else if (element.name == "table-cell" || element.name == "covered-table-cell") {
      open_cell(element);
    }
  }

  void close(std::string_view name, const std::string& text) {
    const int depth = depth_--;
    if (skipped_depth_ > 0) {
      if (depth == skipped_depth_) skipped_depth_ = 0;
    } else if (depth == cell_depth_) {
      close_cell();
    } else if (cell_depth_ > 0) {
      show(text);
    } else if (name == "table-row") {
      close_row();
    }
  }

 private:
  /// Equal cells side by side.
  struct Run {
    std::size_t column = 0;
    std::size_t count = 0;
    CellPlace span{};
    std::string content{};
    CellOrigin origin = CellOrigin::Typed;
  };

  struct OpenCell {
    Run run;
    std::optional<std::string> value{};
    bool has_formula = false;
    bool is_string = false;
    bool has_paragraph = false;
  };

  void open_cell(const XmlElement& element) {
    const std::size_t count = at_least_one(element["number-columns-repeated"]);
    const std::size_t column = std::exchange(place_.column, place_.column + count);
    if (element.name != "table-cell") {
      skipped_depth_ = depth_;
      return;
    }
    cell_depth_ = depth_;
    const CellPlace span{at_least_one(element["number-rows-spanned"]),
                         at_least_one(element["number-columns-spanned"])};
    cell_ = {{column, count, span},
             typed_value(element),
             !element["formula"].empty(),
             element["value-type"] == "string"};
  }

  // Comments and drawings have paragraphs too.
  void open_in_cell(const XmlElement& element) {
    const bool is_child = depth_ == cell_depth_ + 1;
    if (!is_child) show(element.text_before);
    if (is_child && (element.name == "p" || element.name == "h")) {
      if (std::exchange(cell_.has_paragraph, true)) show(" ");
    } else if (element.name == "s" || element.name == "tab" || element.name == "line-break") {
      // Capped, or a few bytes could stand for any number of spaces.
      show(std::string(std::min<std::size_t>(at_least_one(element["c"]), 100), ' '));
    } else if (is_child || element.name == "annotation" || element.name == "note" ||
               element.name == "ruby-text" || element.name == "frame") {
      skipped_depth_ = depth_;
    }
  }

  void show(std::string_view text) {
    cell_.run.content += text;
    require_cell_size(cell_.run.content.size());
  }

  void close_cell() {
    cell_depth_ = 0;
    Run& run = cell_.run;
    // Some programs store an error as 0, and show what it is.
    const bool is_error =
        cell_.value == "0" && (run.content.starts_with('#') || run.content.starts_with("Err:"));
    if (cell_.value && !is_error) run.content = *cell_.value;
    if (cell_.has_formula && !cell_.value && !cell_.is_string && !cell_.has_paragraph) {
      run.content = uncalculated_cell;
    } else if (cell_.has_formula) {
      const bool is_doubtful = !is_calculated_ && (run.content.empty() || run.content == "0");
      run.origin = is_doubtful ? CellOrigin::Doubtful : CellOrigin::Calculated;
    }
    // Blanks are often repeated to the edge of the sheet, and beyond.
    if (run.content.empty() && !cell_.has_formula) return;
    SheetWriter::require_place({place_.row, run.column + run.count - 1});
    row_bytes_ += run.count * run.content.size();
    require_unpacked_size(row_bytes_);
    if (!runs_.empty() && run.column <= runs_.back().column) {
      throw damaged_workbook("a row lies within a row");
    }
    runs_.push_back(std::move(run));
  }

  void close_row() {
    const std::size_t first = std::exchange(place_.row, place_.row + repeats_);
    if (runs_.empty()) return;
    SheetWriter::require_place({place_.row - 1, 1});
    writer_.require_room(repeats_ * (runs_.back().column + runs_.back().count - 1));
    require_unpacked_size(repeats_ * std::exchange(row_bytes_, 0));
    for (std::size_t row = first; row < place_.row; ++row) {
      for (const Run& run : runs_) {
        for (std::size_t column = run.column; column < run.column + run.count; ++column) {
          writer_.merge({row, column}, {row + run.span.row - 1, column + run.span.column - 1});
          writer_.put({row, column}, run.content, run.origin);
        }
      }
    }
    runs_.clear();
  }

  std::size_t index_;
  bool is_calculated_;
  SheetWriter& writer_;
  std::size_t sheets_ = 0;
  int depth_ = 0;
  /// These are 0 outside such an element.
  int skipped_depth_ = 0;
  int cell_depth_ = 0;
  /// Of the next cell.
  CellPlace place_{1, 1};
  std::size_t repeats_ = 1;
  std::size_t row_bytes_ = 0;
  std::vector<Run> runs_;
  OpenCell cell_;
};

}  // namespace

std::string read_ods(XmlArchive& archive, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings) {
  archive.read("META-INF/manifest.xml", {[](const XmlElement& it) {
                 if (it.name == "encryption-data") throw encrypted_workbook();
               }});
  const std::size_t index = choose_sheet(ods_sheets(archive), sheet, warnings);
  const bool is_calculated = was_saved_by_a_spreadsheet(archive);
  return SheetWriter::text_from([&](SheetWriter& writer) {
    OdsSheet cells(index, is_calculated, writer);
    archive.read("content.xml", listener_for(cells));
  });
}

}  // namespace epic
