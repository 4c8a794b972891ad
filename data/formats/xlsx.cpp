#include <algorithm>
#include <charconv>
#include <map>

#include "data/formats/cell_values.hpp"
#include "data/formats/faults.hpp"
#include "data/formats/shared_strings.hpp"
#include "data/formats/sheet_choice.hpp"
#include "data/formats/sheet_writer.hpp"
#include "data/formats/table_text.hpp"
#include "data/formats/workbook.hpp"

namespace epic {
namespace {

// From a reference such as B7.
CellPlace place_of(std::string_view reference) {
  const std::size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
  std::size_t column = 0;
  for (const char letter : reference.substr(0, std::min<std::size_t>(digits, 5))) {
    if (letter != '$') column = 26 * column + (static_cast<unsigned char>(letter) & 0x1FU);
  }
  return {count_from(reference.substr(digits)), column};
}

CellPlace last_place_of(std::string_view range) { return place_of(range.substr(range.find(':') + 1)); }

bool is_true(std::string_view flag) { return flag == "1" || flag == "true"; }

// What XML cannot hold is written as _x000D_, in units of UTF-16.
std::string unescaped(std::string_view text) {
  if (text.find("_x") == std::string_view::npos) return std::string(text);
  std::string plain;
  std::u16string units;
  while (!text.empty()) {
    std::uint16_t unit = 0;
    if (text.size() >= 7 && text.starts_with("_x") && text[6] == '_' &&
        std::from_chars(&text[2], &text[6], unit, 16).ptr == &text[6]) {
      units += static_cast<char16_t>(unit);
      text.remove_prefix(7);
    } else {
      plain += utf8_from(units) + text.front();
      units.clear();
      text.remove_prefix(1);
    }
  }
  return plain + utf8_from(units);
}

// What the sheets have in common.
struct XlsxBook {
  std::vector<SheetName> sheets;
  std::vector<std::string> parts;
  CellStyles styles;
  /// Its writer has left the formulas to whatever opens it.
  bool awaits_calculation = false;
  SharedStrings strings;

  void read_sheets(XmlArchive& archive) {
    std::map<std::string, std::string> targets;
    archive.read("xl/_rels/workbook.xml.rels", {[&](const XmlElement& it) {
                   const std::string target(it["Target"]);
                   targets[std::string(it["Id"])] =
                       target.starts_with('/') ? target.substr(1) : "xl/" + target;
                   require_member_count(targets.size(), "parts");
                 }});
    archive.read("xl/workbook.xml", {[&](const XmlElement& it) {
                   // Extensions have a second workbookPr, which says nothing of dates.
                   if (it.name == "workbookPr" && is_true(it["date1904"])) styles.count_from_1904();
                   if (it.name == "calcPr") {
                     awaits_calculation = is_true(it["fullCalcOnLoad"]) ||
                                          (!it["calcOnSave"].empty() && !is_true(it["calcOnSave"]));
                   }
                   const auto part = it.name == "sheet" ? targets.find(std::string(it["id"])) : targets.end();
                   if (part == targets.end() || part->second.find("chartsheets/") != std::string::npos) {
                     return;
                   }
                   sheets.push_back({unescaped(it["name"]), it["state"].ends_with("idden")});
                   parts.push_back(std::move(part->second));
                   targets.erase(part);
                 }});
  }

  // A string may come in runs, and with a guide to its pronunciation.
  void read_strings(XmlArchive& archive) {
    bool is_guide = false;
    archive.read("xl/sharedStrings.xml", {[&](const XmlElement& it) {
                                            if (it.name == "si") strings.start_next();
                                            is_guide = is_guide || it.name == "rPh";
                                          },
                                          [&](std::string_view name, const std::string& text) {
                                            if (name == "t" && !is_guide) strings.extend(unescaped(text));
                                            is_guide = is_guide && name != "rPh";
                                          }});
  }

  void read_styles(XmlArchive& archive) {
    // Conditional formats and named styles have elements of the same names.
    bool in_formats = false;
    bool in_styles = false;
    archive.read("xl/styles.xml", {[&](const XmlElement& it) {
                                     in_formats = in_formats || it.name == "numFmts";
                                     in_styles = in_styles || it.name == "cellXfs";
                                     const std::size_t id = count_from(it["numFmtId"]);
                                     if (in_formats && it.name == "numFmt") {
                                       styles.define_format(id, it["formatCode"]);
                                     }
                                     if (in_styles && it.name == "xf") styles.add_style(id);
                                   },
                                   [&](std::string_view name, const std::string& /*text*/) {
                                     in_formats = in_formats && name != "numFmts";
                                     in_styles = in_styles && name != "cellXfs";
                                   }});
  }
};

class XlsxSheet {
 public:
  XlsxSheet(const XlsxBook& book, SheetWriter& writer) : book_(book), writer_(writer) {}

  void open(const XmlElement& element) {
    is_guide_ = is_guide_ || element.name == "rPh";
    if (element.name == "row") {
      place_ = {std::max(count_from(element["r"]), place_.row + 1), 0};
      SheetWriter::require_place(place_);
    } else if (element.name == "c") {
      const std::size_t column = place_of(element["r"]).column;
      place_ = {std::max<std::size_t>(place_.row, 1), column > 0 ? column : place_.column + 1};
      cell_ = {std::string(element["t"]), count_from(element["s"]), arrays_.holds(place_)};
    } else if (element.name == "f") {
      cell_.has_formula = true;
      // Only the first cell of an array has the formula.
      if (element["t"] == "array") arrays_.add(place_, last_place_of(element["ref"]));
    } else if (element.name == "mergeCell") {
      writer_.merge(place_of(element["ref"]), last_place_of(element["ref"]));
    }
  }

  void close(std::string_view name, const std::string& text) {
    is_guide_ = is_guide_ && name != "rPh";
    if (name == "v" || (name == "t" && !is_guide_)) {
      cell_.value += unescaped(text);
      cell_.has_value = true;
      require_cell_size(cell_.value.size());
    }
    if (name != "c") return;
    if (!cell_.has_formula) {
      writer_.put(place_, content());
    } else if (!cell_.has_value || (cell_.value.empty() && cell_.type != "str")) {
      writer_.put(place_, uncalculated_cell);
    } else {
      const bool is_nothing = cell_.value.empty() || (cell_.type != "s" && stored_number(cell_.value) == 0.0);
      writer_.put(place_, content(),
                  book_.awaits_calculation && is_nothing ? CellOrigin::Doubtful : CellOrigin::Calculated);
    }
  }

 private:
  std::string content() const {
    if (cell_.value.empty()) return "";
    if (cell_.type == "b") return is_true(cell_.value) ? "TRUE" : "FALSE";
    if (cell_.type == "s") return std::string(book_.strings.at(count_from(trim(cell_.value))));
    if (cell_.type == "d") return iso_moment_text(cell_.value);
    const auto number = cell_.type.empty() || cell_.type == "n" ? stored_number(cell_.value) : std::nullopt;
    return number ? book_.styles.text_of(*number, cell_.style) : cell_.value;
  }

  struct OpenCell {
    std::string type;
    std::size_t style = 0;
    bool has_formula = false;
    bool has_value = false;
    std::string value{};
  };

  const XlsxBook& book_;
  SheetWriter& writer_;
  CellPlace place_;
  OpenCell cell_;
  OpenRanges arrays_;
  bool is_guide_ = false;
};

}  // namespace

std::string read_xlsx(XmlArchive& archive, const std::optional<std::string>& sheet,
                      std::vector<Diagnostic>& warnings) {
  XlsxBook book;
  book.read_sheets(archive);
  const std::string part = book.parts[choose_sheet(book.sheets, sheet, warnings)];
  if (!archive.has(part)) throw damaged_workbook(printable(part) + " is missing");
  book.read_strings(archive);
  book.read_styles(archive);
  return SheetWriter::text_from([&](SheetWriter& writer) {
    XlsxSheet cells(book, writer);
    archive.read(part, listener_for(cells));
  });
}

}  // namespace epic
