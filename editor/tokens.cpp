#include "editor/tokens.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace epic::editor {
namespace {

using Kind = Token::Kind;

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
bool is_quote(char32_t c) { return c == '"' || c == U'“' || c == U'”'; }
bool is_blank(char32_t c) {
  return (c >= 0x2000 && c <= 0x200D) ||
         std::u32string_view(U" \t\f\v\u00A0\u202F\u205F\u2060\u3000\uFEFF").find(c) !=
             std::u32string_view::npos;
}

template <class Accepts>
void skip_while(std::string_view& text, const Accepts& accepts) {
  for (std::string_view rest = text; !rest.empty() && accepts(take_code_point(rest));) text = rest;
}

bool skip_any(std::string_view& text, std::initializer_list<std::string_view> spellings) {
  const auto* const found =
      std::ranges::find_if(spellings, [&](std::string_view it) { return text.starts_with(it); });
  if (found != spellings.end()) text.remove_prefix(found->size());
  return found != spellings.end();
}

void skip_exponent(std::string_view& text) {
  std::string_view rest = text;
  if (!skip_any(rest, {"e", "E"})) return;
  skip_any(rest, {"+", "-", "−"});
  if (rest.empty() || !is_digit(rest.front())) return;
  skip_while(rest, is_digit);
  text = rest;
}

Kind take_token(std::string_view& text) {
  if (skip_any(text, {"->", "→", "⟶", "−>", "–>"})) return Kind::Arrow;
  if (skip_any(text, {"<=", ">=", "==", "!=", "**", ".."})) return Kind::Sign;
  const char32_t first = take_code_point(text);
  if (first == '\n') return Kind::LineEnd;
  if (first == '#') {
    text.remove_prefix(std::min(text.find('\n'), text.size()));
    return Kind::Comment;
  }
  if (is_quote(first)) {
    skip_while(text, [](char32_t c) { return !is_quote(c) && c != '\n'; });
    if (!text.empty() && text.front() != '\n') take_code_point(text);
    return Kind::String;
  }
  if (is_digit(first)) {
    skip_while(text, is_digit);
    if (!text.starts_with("..") && skip_any(text, {"."})) skip_while(text, is_digit);
    skip_exponent(text);
    return Kind::Number;
  }
  if (!starts_name(first)) return Kind::Sign;
  skip_while(text, continues_name);
  return Kind::Name;
}

}  // namespace

std::vector<Token> tokens_of(std::string_view text) {
  std::vector<Token> tokens;
  int depth = 0;
  std::string_view rest = text;
  for (skip_while(rest, is_blank); !rest.empty(); skip_while(rest, is_blank)) {
    const std::size_t offset = text.size() - rest.size();
    const Kind kind = take_token(rest);
    Token& token = tokens.emplace_back(
        Token{kind, text.substr(offset, text.size() - rest.size() - offset), offset, depth});
    if (token.is("(") || token.is("[")) ++depth;
    if ((token.is(")") || token.is("]")) && depth > 0) token.depth = --depth;
  }
  tokens.push_back({Kind::LineEnd, {}, text.size(), depth});
  return tokens;
}

}  // namespace epic::editor
