#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <string_view>
#include <vector>

#include "support/source.hpp"

namespace epic {

enum class Severity : std::uint8_t { Error, Warning };

struct Diagnostic {
  Severity severity = Severity::Error;
  Span span;
  std::string message;
  /// What to do about it.
  std::string advice;
};

/// A file that cannot be read as asked. The diagnostic points into it.
struct FileFault : std::exception {
  FileFault(Span span, std::string message, std::string advice)
      : diagnostic{Severity::Error, std::move(span), std::move(message), std::move(advice)} {}

  Diagnostic diagnostic;
};

/// Everything that one pass has to say, without repeats and up to limits::messages of each severity.
class Diagnostics {
 public:
  void error(const Span& span, std::string message, std::string advice);
  void warning(const Span& span, std::string message, std::string advice);

  bool has_errors() const { return errors_ > 0; }
  /// True once further errors would be dropped, so that a pass can stop early.
  bool full() const;
  /// By file, then by position.
  std::vector<Diagnostic> sorted() const;

 private:
  void add(Diagnostic diagnostic, std::size_t& count);

  std::vector<Diagnostic> list_;
  std::size_t errors_ = 0;
  std::size_t warnings_ = 0;
};

std::string_view name_of(Severity severity);

/// The location, the message, the source line with a caret, and the advice.
std::string render(const Diagnostic& diagnostic, bool colour);

/// As "a", "a and b" or "a, b and c"; a long list is cut short.
std::string join_words(const std::vector<std::string>& words, std::string_view conjunction = "and");

/// As "1 index" or "2 indices".
std::string count_of(std::size_t count, std::string_view one, std::string_view many);

}  // namespace epic
