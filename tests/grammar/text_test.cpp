#include "support/text.hpp"

#include <gmock/gmock.h>

#include "tests/support/models.hpp"

namespace epic::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

std::string as_utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const char low = static_cast<char>(unit & 0xFFU);
    const char high = static_cast<char>(unit >> 8U);
    bytes += {big_endian ? high : low, big_endian ? low : high};
  }
  return bytes;
}

TEST(Text, ReadsEveryEncodingAlike) {
  const std::string expected = "param µ = 2×3 – 1\nlet a = 1\n";
  const std::u16string wide = u"param µ = 2×3 – 1\r\nlet a = 1\r\n";
  EXPECT_EQ(decode_text("\xEF\xBB\xBF" + expected), expected);
  EXPECT_EQ(decode_text("param \xB5 = 2\xD7"
                        "3 \x96 1\rlet a = 1\r"),
            expected);
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(decode_text(as_utf16(u"\uFEFF" + wide, big_endian)), expected);
    EXPECT_EQ(decode_text(as_utf16(wide, big_endian)), expected);
  }
}

TEST(Text, KeepsUtf8BesideALegacyLine) { EXPECT_EQ(decode_text("# caf\xE9\nβ"), "# café\nβ"); }

TEST(Text, ComposesAccents) { EXPECT_EQ(decode_text("e\u0301"), "\u00E9"); }

TEST(Text, RefusesBinaryData) {
  EXPECT_THROW(decode_text("\x7F"
                           "ELF\2\1\1\0\0\0\0\0\0\0\0\0"s),
               UnreadableText);
}

TEST(Text, NonBreakingSpacesAreSpaces) {
  EXPECT_EQ(messages_of(load("compartment\u00A0S\u00A0=\u202F1\nS\u00A0→\u00A0@\u00A0S").diagnostics), "");
}

TEST(Diagnostic, PointsAtTheCharacterNotTheByte) {
  EXPECT_EQ(messages_of(load("compartment S = 1\nparam β = 1\nS → @ β·Sx").diagnostics),
            "test.epi:3:9: error: unknown name 'Sx'\n"
            "    3 | S → @ β·Sx\n"
            "      |         ^~\n"
            "  help: did you mean 'S'? If not, declare it, as in 'param Sx = 1' or 'compartment Sx'\n");
}

TEST(Diagnostic, CannotSteerTheTerminal) {
  const std::string messages = messages_of(load("param \x1b[2J = 1").diagnostics);
  EXPECT_THAT(messages, HasSubstr("expected a name"));
  EXPECT_THAT(messages, testing::Not(HasSubstr("\x1b")));
}

}  // namespace
}  // namespace epic::test
