#include "support/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "support/text.hpp"

namespace epic {

namespace {

constexpr std::size_t block_bytes = 1024;

std::string on_one_line(std::string_view text) {
  constexpr std::size_t longest = 100;
  std::string joined;
  for (const char c : text) {
    const bool blank = c == ' ' || c == '\t' || c == '\n';
    const bool starts_character = (static_cast<unsigned char>(c) & 0xC0U) != 0x80;
    if (joined.size() >= longest && starts_character) return joined + "...";
    if (!blank || !joined.ends_with(' ')) joined += blank ? ' ' : c;
  }
  return std::string(trim(joined));
}

}  // namespace

Source::Source(std::string name, std::string text) : name_(std::move(name)), text_(std::move(text)) {
  std::size_t line = 1;
  for (std::size_t start = 0; start <= text_.size(); start += block_bytes) {
    block_lines_.push_back(line);
    line += static_cast<std::size_t>(
        std::ranges::count(std::string_view(text_).substr(start, block_bytes), '\n'));
  }
}

std::size_t Source::line_of(std::size_t offset) const {
  offset = std::min(offset, text_.size());
  const std::string_view before =
      std::string_view(text_).substr(offset - offset % block_bytes, offset % block_bytes);
  return block_lines_[offset / block_bytes] + static_cast<std::size_t>(std::ranges::count(before, '\n'));
}

std::size_t Source::line_start(std::size_t offset) const {
  return std::string_view(text_).substr(0, offset).rfind('\n') + 1;
}

std::size_t Source::line_end(std::size_t offset) const {
  return std::min(text_.find('\n', offset), text_.size());
}

SourcePtr make_source(std::string name, std::string text) {
  return std::make_shared<const Source>(std::move(name), std::move(text));
}

std::string_view Span::text() const {
  return source ? std::string_view(source->text()).substr(begin, end - begin) : std::string_view();
}

std::string Span::excerpt() const {
  constexpr std::size_t enough = 20'000;
  std::string kept;
  bool in_comment = false;
  bool in_string = false;
  for (std::string_view rest = text(); !rest.empty() && kept.size() < enough;) {
    const std::string_view before = rest;
    const char32_t c = take_code_point(rest);
    in_string = c != '\n' && !in_comment && in_string != (c == '"' || c == U'“' || c == U'”' || c == U'„');
    in_comment = (c == '#' && !in_string) || (in_comment && c != '\n');
    if (!in_comment) kept += before.substr(0, before.size() - rest.size());
  }
  return on_one_line(kept);
}

std::string Span::quoted() const { return on_one_line(text()); }

std::size_t Span::line() const { return source ? source->line_of(begin) : 0; }

std::size_t Span::column() const {
  if (!source) return 0;
  std::size_t column = 1;
  for (auto before = Span{source, source->line_start(begin), begin}.text(); !before.empty(); ++column) {
    take_code_point(before);
  }
  return column;
}

std::string Span::location() const {
  return source ? fmt::format("{}:{}:{}", source->name(), line(), column()) : "epic";
}

}  // namespace epic
