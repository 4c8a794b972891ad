#include "editor/format.hpp"

#include <gmock/gmock.h>

#include <filesystem>

#include "editor/tokens.hpp"
#include "support/text.hpp"

namespace epic::test {
namespace {

std::vector<std::string> words_of(const std::string& text) {
  std::vector<std::string> words;
  for (const editor::Token& it : editor::tokens_of(text)) {
    const bool is_blank_line =
        it.kind == editor::Token::Kind::LineEnd && (words.empty() || words.back().empty());
    if (!is_blank_line) words.emplace_back(trim(it.text));
  }
  return words;
}

TEST(Format, KeepsEveryWordOfTheLanguageTestsAndSettlesAtOnce) {
  int count = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator("tests/language")) {
    if (entry.path().extension() != ".epi") continue;
    SCOPED_TRACE(entry.path());
    const std::string text = decode_text(read_bytes(entry.path(), 1'000'000));
    std::vector<Diagnostic> faults;
    const auto once = editor::formatted(make_source("case", text), faults);
    if (!once) continue;
    ++count;
    EXPECT_EQ(words_of(*once), words_of(text));
    EXPECT_EQ(editor::formatted(make_source("case", *once), faults), once);
  }
  EXPECT_GT(count, 50);
}

}  // namespace
}  // namespace epic::test
