#include "tables/workbook.hpp"

#include <gmock/gmock.h>

#include "grammar/text.hpp"
#include "tests/support/workbook.hpp"

namespace epic::test {
namespace {

std::string sheet_text(const std::string& bytes) {
  std::vector<Diagnostic> warnings;
  return read_sheet("book.xlsx", bytes, std::nullopt, warnings)->text();
}

TEST(Workbook, KeepsEachCellInItsRowAndColumn) {
  EXPECT_EQ(
      sheet_text(workbook_with(
          R"(<row r="1"><c t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>a, "b"</t></is></c></row>)"
          R"(<row r="3"><c s="1"><v>43831.75</v></c><c t="e"><v>#DIV/0!</v></c><c><f>A1</f></c></row>)")),
      "date,,\"a, \"\"b\"\"\"\n\n2020-01-01 18:00,#DIV/0!,#UNCALCULATED!");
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
  refuses(workbook_with("").substr(0, 300), "cut short");
  std::string altered = workbook_with("<row><c><v>12345</v></c></row>");
  altered[altered.find("12345")] = '9';
  refuses(altered, "cannot be unpacked");
}

}  // namespace
}  // namespace epic::test
