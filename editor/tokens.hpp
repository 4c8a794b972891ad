#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace epic::editor {

struct Token {
  enum class Kind : std::uint8_t { Name, Number, String, Sign, Arrow, Comment, LineEnd };

  Kind kind;
  /// A part of the text that was split.
  std::string_view text;
  std::size_t offset;
  /// How many round and square brackets are open around it.
  int depth;

  std::size_t end() const { return offset + text.size(); }
  bool is(std::string_view words) const { return kind != Kind::String && text == words; }
};

/// Splits any text, however broken, and leaves out its blanks. The last token is a LineEnd.
std::vector<Token> tokens_of(std::string_view text);

}  // namespace epic::editor
