#include <algorithm>
#include <bit>
#include <utility>

#include "data/formats/biff_records.hpp"
#include "data/formats/cell_values.hpp"
#include "data/formats/compound_file.hpp"
#include "data/formats/shared_strings.hpp"
#include "data/formats/sheet_choice.hpp"
#include "data/formats/sheet_writer.hpp"
#include "data/formats/table_text.hpp"
#include "data/formats/workbook.hpp"
#include "data/formats/xls_texts.hpp"

namespace epic {
namespace {

// An integer, or the upper bits of a double; either perhaps in hundredths.
double short_number(std::uint64_t bits) {
  const double number = (bits & 2U) != 0 ? static_cast<double>(static_cast<std::int32_t>(bits) >> 2)
                                         : std::bit_cast<double>(bits >> 2U << 34U);
  return (bits & 1U) != 0 ? number / 100 : number;
}

std::string boolean_or_error(std::size_t value, bool is_error) {
  if (!is_error) return value != 0 ? "TRUE" : "FALSE";
  switch (value) {
    case 0x00: return "#NULL!";
    case 0x07: return "#DIV/0!";
    case 0x17: return "#REF!";
    case 0x1D: return "#NAME?";
    case 0x24: return "#NUM!";
    case 0x2A: return "#N/A";
    default: return "#VALUE!";
  }
}

// What the sheets have in common.
struct XlsBook {
  /// From Excel 97 on.
  bool has_unicode = true;
  bool is_from_libreoffice = false;
  std::size_t code_page = 1252;
  CellStyles styles;
  SharedStrings strings;
  std::vector<SheetName> sheets;
  std::vector<std::size_t> offsets;

  void read(const BiffRecord& record) {
    switch (record.type) {
      case BiffType::Begin: has_unicode = record.at(0) >= 0x600; break;
      case BiffType::CodePage: code_page = record.at(0); break;
      case BiffType::SharedTexts: read_strings(record); break;
      case BiffType::Password: throw encrypted_workbook();
      case BiffType::Writer: is_from_libreoffice = record.body.find("Calc ") == 3; break;
      case BiffType::Date1904:
        if (record.at(0) != 0) styles.count_from_1904();
        break;
      case BiffType::Format:
        styles.define_format(record.at(0), text_at(record, 2, has_unicode ? 2 : 1));
        break;
      case BiffType::Style: styles.add_style(record.at(2)); break;
      case BiffType::Sheet:
        if (record.at(5, 1) == 0) {
          sheets.push_back({text_at(record, 6, 1), (record.at(4, 1) & 3U) != 0});
          offsets.push_back(record.at(0, 4));
        }
        require_member_count(sheets.size(), "sheets");
        break;
      default: break;
    }
  }

  void read_strings(const BiffRecord& record) {
    XlsTexts texts(record.bodies_from(8));
    for (std::size_t i = 0; i < record.at(4, 4) && !texts.is_at_end(); ++i) {
      strings.start_next();
      strings.extend(texts.unicode(2));
    }
  }

  std::string text_at(const BiffRecord& record, std::size_t offset, std::size_t length_bytes) const {
    XlsTexts texts(record.bodies_from(offset));
    return has_unicode ? texts.unicode(length_bytes) : texts.in_code_page(code_page, length_bytes);
  }
};

class XlsSheet {
 public:
  explicit XlsSheet(const XlsBook& book) : book_(book) {}

  void read(const BiffRecord& record) {
    switch (record.type) {
      case BiffType::Number: add_number(record, std::bit_cast<double>(record.at(6, 8))); break;
      case BiffType::ShortNumber: add_number(record, short_number(record.at(6, 4))); break;
      case BiffType::ShortNumbers:
        for (std::size_t at = 4; at + 6 < record.body.size(); at += 6) {
          add(record, book_.styles.text_of(short_number(record.at(at + 2, 4)), record.at(at))).place.column +=
              at / 6;
        }
        break;
      case BiffType::BooleanOrError:
        add(record, boolean_or_error(record.at(6, 1), record.at(7, 1) != 0));
        break;
      case BiffType::Label:
      case BiffType::RichLabel: add(record, book_.text_at(record, 6, 2)); break;
      case BiffType::SharedLabel: add(record, "").shared = book_.strings.at(record.at(6, 4)); break;
      case BiffType::Formula: add_formula(record); break;
      case BiffType::FormulaText:
        if (std::exchange(awaits_text_, false)) cells_.back().content = book_.text_at(record, 0, 2);
        break;
      case BiffType::Merges:
        for (std::size_t i = 0, at = 2; i < record.at(0); ++i, at += 8) {
          merges_.emplace_back(CellPlace{record.at(at) + 1, record.at(at + 4) + 1},
                               CellPlace{record.at(at + 2) + 1, record.at(at + 6) + 1});
        }
        break;
      default: break;
    }
  }

  std::string text() {
    if (!std::ranges::is_sorted(cells_, {}, &StoredCell::place)) {
      std::ranges::stable_sort(cells_, {}, &StoredCell::place);
    }
    return SheetWriter::text_from([&](SheetWriter& writer) {
      for (const auto& [first, last] : merges_) writer.merge(first, last);
      for (std::size_t i = 0; i < cells_.size(); ++i) {
        const StoredCell& cell = cells_[i];
        if (i + 1 < cells_.size() && cells_[i + 1].place == cell.place) continue;  // written over
        writer.put(cell.place, cell.shared.empty() ? cell.content : cell.shared, cell.origin);
      }
    });
  }

 private:
  struct StoredCell {
    CellPlace place;
    std::string content;
    /// In place of the content.
    std::string_view shared{};
    CellOrigin origin = CellOrigin::Typed;
  };

  StoredCell& add(const BiffRecord& record, std::string content) {
    awaits_text_ = false;
    cells_.push_back({{record.at(0) + 1, record.at(2) + 1}, std::move(content)});
    return cells_.back();
  }

  void add_number(const BiffRecord& record, double number) {
    add(record, book_.styles.text_of(number, record.at(4)));
  }

  // Programs that cannot calculate store an empty result, or else 0 with a request to calculate on opening.
  void add_formula(const BiffRecord& record) {
    bool is_doubtful = false;
    const std::size_t kind = record.at(6, 1);
    if (record.at(12) != 0xFFFF) {
      is_doubtful = record.at(6, 8) == 0 && (record.at(14) & 2U) != 0;
      add_number(record, std::bit_cast<double>(record.at(6, 8)));
    } else if (kind == 0) {
      add(record, std::string(uncalculated_cell));
      awaits_text_ = true;
    } else {
      is_doubtful = kind > 2;
      add(record, is_doubtful ? "" : boolean_or_error(record.at(8, 1), kind == 2));
    }
    // LibreOffice makes that request for every formula, though it has calculated them.
    cells_.back().origin =
        is_doubtful && !book_.is_from_libreoffice ? CellOrigin::Doubtful : CellOrigin::Calculated;
  }

  const XlsBook& book_;
  std::vector<StoredCell> cells_;
  std::vector<std::pair<CellPlace, CellPlace>> merges_;
  bool awaits_text_ = false;
};

std::string workbook_stream(std::string_view bytes) {
  const CompoundFile file(bytes);
  if (file.count("encryptedpackage") > 0) throw encrypted_workbook();
  const std::string_view name = file.count("workbook") > 0 ? "workbook" : "book";
  if (file.count(name) == 0) throw not_a_workbook();
  if (file.count(name) > 1 || file.count("worddocument") > 0) {
    throw UnreadableText("it has one document embedded in another; save the sheet as .xlsx or CSV");
  }
  return file.stream(name);
}

}  // namespace

std::string read_xls(std::string_view bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings) {
  const std::string stream = workbook_stream(bytes);
  XlsBook book;
  walk_records(stream, 0, [&](const BiffRecord& record) { book.read(record); });
  const std::size_t offset = book.offsets[choose_sheet(book.sheets, sheet, warnings)];
  XlsSheet cells(book);
  walk_records(stream, offset, [&](const BiffRecord& record) { cells.read(record); });
  return cells.text();
}

}  // namespace epic
