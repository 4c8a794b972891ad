#include "tables/workbook.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <utility>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"
#include "tables/dates.hpp"
#include "tables/xml_archive.hpp"

namespace epic {
namespace {

using Element = XmlElement;

std::size_t count_from(std::string_view digits) {
  std::size_t count = 0;
  return std::from_chars(digits.begin(), digits.end(), count).ec == std::errc() ? count : 0;
}

// The row and the column of a reference such as B7.
std::pair<std::size_t, std::size_t> place_of(std::string_view reference) {
  const std::size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
  std::size_t column = 0;
  for (const char letter : reference.substr(0, std::min<std::size_t>(digits, 4))) {
    column = 26 * column + (static_cast<unsigned char>(letter) & 0x1FU);
  }
  return {count_from(reference.substr(digits)), column};
}

// Days or years, outside quotation marks, square brackets and escapes.
bool shows_dates(std::string_view code) {
  char closer = 0;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (closer != 0) {
      if (code[i] == closer) closer = 0;
    } else if (code[i] == '"' || code[i] == '[') {
      closer = code[i] == '"' ? '"' : ']';
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (std::string_view("dDyY").find(code[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

class Workbook {
 public:
  explicit Workbook(std::string_view bytes) : archive_(bytes) {
    std::map<std::string, std::string> targets;
    archive_.read("xl/_rels/workbook.xml.rels", {[&](const Element& it) {
                    const std::string target(it["Target"]);
                    targets[std::string(it["Id"])] =
                        target.starts_with('/') ? target.substr(1) : "xl/" + target;
                  }});
    archive_.read(
        "xl/workbook.xml", {[&](const Element& it) {
          if (it.name == "workbookPr") counts_from_1904_ = it["date1904"] == "1" || it["date1904"] == "true";
          const auto part = it.name == "sheet" ? targets.find(std::string(it["id"])) : targets.end();
          if (part == targets.end() || part->second.find("chartsheets/") != std::string::npos) return;
          sheets_.push_back({std::string(it["name"]), part->second, it["state"].ends_with("idden")});
        }});
    if (sheets_.empty()) {
      throw UnreadableText(
          "it is a zip file, but not an .xlsx workbook; unpack it, or save the sheet as .xlsx or CSV");
    }
  }

  struct Sheet {
    std::string name;
    std::string part;
    bool is_hidden;
  };

  const Sheet& choose(const std::optional<std::string>& wanted, std::vector<Diagnostic>& warnings) const {
    std::vector<std::string> names;
    for (const Sheet& sheet : sheets_) {
      if (wanted && fold_lookalikes(sheet.name) == fold_lookalikes(*wanted)) return sheet;
      names.push_back("'" + sheet.name + "'");
    }
    if (wanted) {
      const std::size_t number = count_from(*wanted);
      if (number >= 1 && number <= sheets_.size() && std::to_string(number) == *wanted) {
        return sheets_[number - 1];
      }
      throw UnreadableText(fmt::format("it has no sheet '{}', but {}", *wanted, join_words(names)));
    }
    const Sheet& first = *std::ranges::min_element(sheets_, {}, &Sheet::is_hidden);
    if (sheets_.size() > 1) {
      warnings.push_back({Severity::Warning,
                          {},
                          fmt::format("reading sheet '{}' of {}", first.name, join_words(names)),
                          "name the sheet with --sheet, or give it a file of its own"});
    }
    return first;
  }

  std::string text_of(const Sheet& sheet) && {
    read_strings();
    read_styles();
    const XmlListener cells{[&](const Element& it) { open(it); },
                            [&](std::string_view name, const std::string& text) { close(name, text); }};
    if (!archive_.read(sheet.part, cells)) {
      throw UnreadableText(fmt::format("the workbook is damaged: {} is missing", sheet.part));
    }
    // Merged cells are listed after the rows, which are then read again.
    if (!merged_.empty()) {
      text_.clear();
      row_ = 0;
      archive_.read(sheet.part, cells);
    }
    return std::move(text_);
  }

 private:
  // A string may come in runs, and with a guide to its pronunciation.
  void read_strings() {
    archive_.read("xl/sharedStrings.xml", {[&](const Element& it) {
                                             if (it.name == "si") string_starts_.push_back(strings_.size());
                                             is_guide_ = is_guide_ || it.name == "rPh";
                                           },
                                           [&](std::string_view name, const std::string& text) {
                                             if (name == "t" && !is_guide_) strings_ += text;
                                             is_guide_ = is_guide_ && name != "rPh";
                                           }});
    string_starts_.push_back(strings_.size());
  }

  void read_styles() {
    std::map<std::size_t, bool> own_formats;
    bool in_cell_styles = false;
    archive_.read("xl/styles.xml",
                  {[&](const Element& it) {
                     const std::size_t id = count_from(it["numFmtId"]);
                     if (it.name == "numFmt") own_formats.emplace(id, shows_dates(it["formatCode"]));
                     in_cell_styles = in_cell_styles || it.name == "cellXfs";
                     if (it.name != "xf" || !in_cell_styles) return;
                     const bool is_built_in = (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) ||
                                              (id >= 34 && id <= 36) || (id >= 50 && id <= 58);
                     date_styles_.push_back(own_formats.contains(id) ? own_formats[id] : is_built_in);
                   },
                   [&](std::string_view name, const std::string& /*text*/) {
                     in_cell_styles = in_cell_styles && name != "cellXfs";
                   }});
  }

  void open(const Element& element) {
    constexpr std::size_t last_row = 1'048'576;
    constexpr std::size_t last_column = 16'384;
    is_guide_ = is_guide_ || element.name == "rPh";
    if (element.name == "row") {
      const std::size_t row = std::max(count_from(element["r"]), row_ + 1);
      if (row > last_row) {
        throw UnreadableText(fmt::format("a sheet has more rows than the limit of {}", last_row));
      }
      text_.append(row - std::max<std::size_t>(row_, 1), '\n');
      row_ = row;
      column_ = 0;
      written_column_ = 0;
    } else if (element.name == "c") {
      column_ = std::max(place_of(element["r"]).second, column_ + 1);
      if (column_ > last_column) {
        throw UnreadableText(fmt::format("a sheet has more columns than the limit of {}", last_column));
      }
      cell_ = {std::string(element["t"]), count_from(element["s"])};
    } else if (const std::string_view range = element.name == "mergeCell" ? element["ref"] : "";
               !range.empty()) {
      const std::size_t last = place_of(range.substr(range.find(':') + 1)).first;
      if (last > place_of(range).first) merged_[place_of(range)] = last;
    }
  }

  void close(std::string_view name, const std::string& text) {
    is_guide_ = is_guide_ && name != "rPh";
    if (name == "v" || (name == "t" && !is_guide_)) cell_.value += text;
    cell_.has_formula = cell_.has_formula || name == "f";
    if (name == "row") fill_merged(SIZE_MAX);
    if (name != "c") return;
    fill_merged(column_);
    const std::string content = cell_text();
    write(content, column_);
    // A label holds for all the rows that it is merged over, but a count must not be repeated.
    const auto range = merged_.find({row_, column_});
    if (range != merged_.end() && !content.empty() && !looks_like_number(content)) {
      labels_[column_] = {range->second, content};
    }
  }

  void fill_merged(std::size_t before) {
    for (auto label = labels_.upper_bound(written_column_);
         label != labels_.end() && label->first < before;) {
      if (row_ <= label->second.first) write(label->second.second, label->first);
      label = row_ < label->second.first ? std::next(label) : labels_.erase(label);
    }
  }

  std::string cell_text() const {
    // A program that cannot calculate leaves a formula without its value, which must not pass for a blank.
    if (cell_.value.empty()) return cell_.has_formula && cell_.type != "str" ? "#UNCALCULATED!" : "";
    if (cell_.type == "b") return cell_.value == "1" ? "TRUE" : "FALSE";
    if (cell_.type == "s") {
      const std::size_t string = count_from(cell_.value);
      if (string >= string_starts_.size() - 1) {
        throw UnreadableText("the workbook is damaged: a string is missing");
      }
      return strings_.substr(string_starts_[string], string_starts_[string + 1] - string_starts_[string]);
    }
    const auto number =
        cell_.type.empty() || cell_.type == "n" ? parse_number(cell_.value, '.') : std::nullopt;
    if (!number) return cell_.value;
    const bool is_date = cell_.style < date_styles_.size() && date_styles_[cell_.style];
    const double seconds = std::round((*number + (counts_from_1904_ ? 1462 : 0)) * 86400);
    const auto moment =
        is_date ? parse_date(fmt::format("{}", seconds / 86400), DateForm::Serial) : std::nullopt;
    if (!moment) {
      // The exponent keeps 1.234 from being taken for a thousand and more.
      const std::string text = fmt::format("{}", *number);
      return parse_number(text, ',').value_or(*number) == *number ? text : text + "e0";
    }
    const auto minutes = static_cast<int>(std::fmod(seconds, 86400) / 60);
    return format_date(moment->date) +
           (minutes > 0 ? fmt::format(" {:02}:{:02}", minutes / 60, minutes % 60) : "");
  }

  void write(std::string content, std::size_t column) {
    if (content.empty()) return;
    text_.append(column - std::max<std::size_t>(std::exchange(written_column_, column), 1), ',');
    std::ranges::replace_if(content, [](char c) { return c == '\n' || c == '\r'; }, ' ');
    const bool needs_quotes =
        content.find_first_of(",\"") != std::string::npos || content.starts_with("sep=");
    if (needs_quotes) text_ += '"';
    for (const char c : content) text_.append(c == '"' ? 2 : 1, c);
    if (needs_quotes) text_ += '"';
    if (text_.size() > limits::table_bytes) {
      throw UnreadableText(
          fmt::format("the sheet holds more than the limit of {} MB", limits::table_bytes / 1'000'000));
    }
  }

  struct OpenCell {
    std::string type;
    std::size_t style = 0;
    std::string value{};
    bool has_formula = false;
  };

  XmlArchive archive_;
  std::vector<Sheet> sheets_;
  bool counts_from_1904_ = false;
  std::string strings_;
  std::vector<std::size_t> string_starts_;
  std::vector<bool> date_styles_;
  bool is_guide_ = false;
  /// These count from 1.
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t written_column_ = 0;
  /// The last row of each range that is merged downwards, by its first cell; and by column, those now open.
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> merged_;
  std::map<std::size_t, std::pair<std::size_t, std::string>> labels_;
  OpenCell cell_;
  std::string text_;
};

}  // namespace

SourcePtr read_sheet(const std::string& name, std::string_view bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings) {
  Workbook workbook(bytes);
  const Workbook::Sheet chosen = workbook.choose(sheet, warnings);
  return make_source(name, decode_text(std::move(workbook).text_of(chosen)));
}

}  // namespace epic
