#include "data/formats/table_text.hpp"

#include <gmock/gmock.h>

#include "support/text.hpp"
#include "tests/support/workbook.hpp"

namespace epic::test {
namespace {

std::string sheet_text(const std::string& bytes) {
  std::vector<Diagnostic> warnings;
  return table_text("book.xlsx", bytes, std::nullopt, warnings).source->text();
}

TEST(Workbook, KeepsEachCellInItsRowAndColumn) {
  EXPECT_EQ(
      sheet_text(workbook_with(
          R"(<row r="1"><c t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>a, "b"</t></is></c></row>)"
          R"(<row r="3"><c s="1"><v>43831.75</v></c><c t="e"><v>#DIV/0!</v></c><c><f>A1</f></c></row>)")),
      "date,,\"a, \"\"b\"\"\"\n\n2020-01-01 18:00,#DIV/0!,#UNCALCULATED!");
}

TEST(Workbook, DecodesEscapesAndMoments) {
  EXPECT_EQ(sheet_text(workbook_with(R"(<row><c t="str"><v>_xD83D__xDE00__x0000__x005F_x0041__x12_</v></c>)"
                                     R"(<c t="d"><v>2020-12-31T23:59:59.9999</v></c></row>)")),
            "😀 _x0041__x12_,2021-01-01");
}

using std::string_literals::operator""s;

// Records are laid out as in MS-XLS, since no writer at hand makes these.
std::string biff(std::size_t type, const std::string& body = "") {
  return little_endian_bytes(type, 2) + little_endian_bytes(body.size(), 2) + body;
}

std::string biff_cell(std::size_t type, std::size_t column, const std::string& value) {
  return biff(type, "\0\0"s + little_endian_bytes(column, 4) + value);
}

std::string xls_text(const std::string& shared, const std::string& cells, std::size_t version = 0x600) {
  const std::string begin = biff(0x809, little_endian_bytes(version, 16));
  std::string stream = begin + shared + biff(0x85, little_endian_bytes(500, 6) + "\1\0a"s) + biff(0x0A);
  stream.resize(500);
  return sheet_text(xls_with(stream + begin + cells + biff(0x0A)));
}

TEST(Workbook, ReadsTheFormulasOfAnXlsAndNotItsCharts) {
  const auto formula = [](std::size_t column, const std::string& result) {
    return biff_cell(0x06, column, result + "\0\0\0"s + little_endian_bytes(0xFFFF, 10));
  };
  const std::string chart = biff(0x809) + biff_cell(0x203, 0, std::string(8, '\0')) + biff(0x0A);
  EXPECT_EQ(xls_text("", formula(0, "\0\0\0"s) + biff(0x207, "\1\0\1\x16\4"s) + formula(1, "\1\0\1"s) +
                             formula(2, "\2\0\7"s) + chart),
            "Ж,TRUE,#DIV/0!");
}

TEST(Workbook, ReadsTheTextsOfAnXlsAcrossRecords) {
  // One is empty, one changes its width twice, and one has a run and a phonetic guide.
  const std::string strings = biff(0xFC, "\4\0\0\0\4\0\0\0\0\0\0\3\0\0\xE9"s) + biff(0x3C, "\1\x16\4") +
                              biff(0x3C, "\0z\1\0\x0C\1\0\2\0\0\0y.."s) + biff(0x3C, "....\1\0\0x"s);
  std::string cells;
  for (std::size_t i = 0; i < 4; ++i) cells += biff_cell(0xFD, i, little_endian_bytes(i, 4));
  EXPECT_EQ(xls_text(strings, cells), ",éЖz,y,x");
  EXPECT_EQ(xls_text(biff(0x42, little_endian_bytes(1251, 2)), biff_cell(0x204, 0, "\2\0\xC6z"s), 0x500),
            "Жz");
}

TEST(Workbook, RefusesWhatIsDamagedOrOversized) {
  const auto refuses = [](const std::string& bytes, const std::string& cause) {
    EXPECT_THAT([&] { sheet_text(bytes); },
                testing::ThrowsMessage<UnreadableText>(testing::HasSubstr(cause)));
  };
  refuses(workbook_with("<row><c></row>"), "mismatched tag");
  refuses(workbook_with(R"(<row><c t="s"><v>7</v></c></row>)"), "a string is missing");
  refuses(workbook_with(R"(<row r="99999999"/>)"), "more rows than the limit");
  refuses(workbook_with(R"(<row><c r="ZZZZ1"/></row>)"), "more columns than the limit");
  refuses(workbook_with("<row><c><v>" + std::string(1'100'000, '1') + "</v></c></row>"), "limit of 1 MB");
  refuses(workbook_with(R"(<row><c r="B1"/><c r="A1"/></row>)"), "out of order");
  refuses(workbook_with("").substr(0, 300), "cut short");
  std::string altered = workbook_with("<row><c><v>12345</v></c></row>");
  altered[altered.find("12345")] = '9';
  refuses(altered, "cannot be unpacked");
}

}  // namespace
}  // namespace epic::test
