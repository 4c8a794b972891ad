#include "support/diagnostic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

// Moves an offset back to the start of the character that holds it.
std::size_t character_start(const std::string& text, std::size_t offset) {
  while (offset > 0 && offset < text.size() && (static_cast<unsigned char>(text[offset]) & 0xC0U) == 0x80) {
    --offset;
  }
  return offset;
}

struct QuotedLine {
  std::string line;
  std::size_t indent = 0;
  std::size_t marked = 0;
};

QuotedLine quote_line(const Span& span) {
  constexpr std::size_t reach = 100;
  const Source& source = *span.source;
  const std::size_t start = source.line_start(span.begin);
  const std::size_t end = source.line_end(span.begin);
  const std::size_t from =
      span.begin - start > reach ? character_start(source.text(), span.begin - reach) : start;
  const std::size_t to = end - span.begin > reach ? character_start(source.text(), span.begin + reach) : end;
  const auto piece = [&](std::size_t first, std::size_t last) {
    return printable(Span{span.source, first, last}.text());
  };
  const std::string lead = from > start ? "..." : "";
  return {lead + piece(from, to) + (to < end ? "..." : ""), display_width(lead + piece(from, span.begin)),
          std::max<std::size_t>(1, display_width(piece(span.begin, std::min(span.end, to))))};
}

}  // namespace

void Diagnostics::error(const Span& span, std::string message, std::string advice) {
  add({Severity::Error, span, std::move(message), std::move(advice)}, errors_);
}

void Diagnostics::warning(const Span& span, std::string message, std::string advice) {
  add({Severity::Warning, span, std::move(message), std::move(advice)}, warnings_);
}

bool Diagnostics::full() const { return errors_ >= limits::messages; }

void Diagnostics::add(Diagnostic diagnostic, std::size_t& count) {
  const auto repeats = [&](const Diagnostic& other) {
    return other.span.source == diagnostic.span.source && other.span.begin == diagnostic.span.begin &&
           other.message == diagnostic.message;
  };
  if (count >= limits::messages || std::ranges::any_of(list_, repeats)) return;
  if (++count == limits::messages) {
    diagnostic.advice +=
        fmt::format(" (no more than {} {}s are listed)", count, name_of(diagnostic.severity));
  }
  list_.push_back(std::move(diagnostic));
}

std::vector<Diagnostic> Diagnostics::sorted() const {
  auto ordered = list_;
  std::ranges::stable_sort(ordered, {}, [](const Diagnostic& diagnostic) {
    const Span& span = diagnostic.span;
    return std::pair(span.source ? std::string_view(span.source->name()) : "", span.begin);
  });
  return ordered;
}

std::string_view name_of(Severity severity) { return severity == Severity::Error ? "error" : "warning"; }

std::string render(const Diagnostic& diagnostic, bool colour) {
  const char* tint = diagnostic.severity == Severity::Error ? "1;31" : "1;33";
  const auto paint = [&](const char* style, std::string_view text) {
    return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
  };
  std::string text = fmt::format("{}: {}: {}\n", paint("1", printable(diagnostic.span.location())),
                                 paint(tint, name_of(diagnostic.severity)), printable(diagnostic.message));
  if (diagnostic.span.source) {
    const QuotedLine quoted = quote_line(diagnostic.span);
    text +=
        fmt::format("{:>5} | {}\n      | {}{}\n", diagnostic.span.line(), quoted.line,
                    std::string(quoted.indent, ' '), paint(tint, "^" + std::string(quoted.marked - 1, '~')));
  }
  if (!diagnostic.advice.empty()) {
    text += fmt::format("  {}: {}\n", paint("1;36", "help"), printable(diagnostic.advice));
  }
  return text;
}

std::string join_words(const std::vector<std::string>& words, std::string_view conjunction) {
  constexpr std::size_t longest = 12;
  std::string joined;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i + 1 == longest && words.size() > longest) {
      return fmt::format("{} {} {} more", joined, conjunction, words.size() - i);
    }
    if (i > 0) joined += i + 1 == words.size() ? fmt::format(" {} ", conjunction) : ", ";
    joined += words[i];
  }
  return joined;
}

std::string count_of(std::size_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

}  // namespace epic
