#include "grammar/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "grammar/text.hpp"

namespace epic {

Source::Source(std::string name, std::string text)
    : name_(std::move(name)), text_(std::move(text)), line_starts_{0} {
  for (std::size_t end = text_.find('\n'); end != std::string::npos; end = text_.find('\n', end + 1)) {
    line_starts_.push_back(end + 1);
  }
}

std::size_t Source::line_of(std::size_t offset) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin());
}

std::size_t Source::line_start(std::size_t offset) const { return line_starts_[line_of(offset) - 1]; }

std::size_t Source::line_end(std::size_t offset) const {
  const std::size_t line = line_of(offset);
  return line < line_starts_.size() ? line_starts_[line] - 1 : text_.size();
}

SourcePtr make_source(std::string name, std::string text) {
  return std::make_shared<const Source>(std::move(name), std::move(text));
}

std::string_view Span::text() const {
  return source ? std::string_view(source->text()).substr(begin, end - begin) : std::string_view();
}

std::string Span::excerpt() const {
  constexpr std::size_t longest = 100;
  std::string joined;
  bool in_comment = false;
  for (const char c : text()) {
    in_comment = c == '#' || (in_comment && c != '\n');
    const bool blank = in_comment || c == ' ' || c == '\t' || c == '\n';
    const bool starts_character = (static_cast<unsigned char>(c) & 0xC0U) != 0x80;
    if (joined.size() >= longest && starts_character) return joined + "...";
    if (!blank || !joined.ends_with(' ')) joined += blank ? ' ' : c;
  }
  return std::string(trim(joined));
}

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
