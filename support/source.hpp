#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

/// Decoded text and the name under which messages cite it.
class Source {
 public:
  Source(std::string name, std::string text);

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }

  /// Lines count from 1.
  std::size_t line_of(std::size_t offset) const;
  std::size_t line_start(std::size_t offset) const;
  /// The offset of the line's '\n', or of the end of the text.
  std::size_t line_end(std::size_t offset) const;

 private:
  std::string name_;
  std::string text_;
  /// The line on which each block of the text begins. A table has too many lines to list them all.
  std::vector<std::size_t> block_lines_;
};

using SourcePtr = std::shared_ptr<const Source>;

SourcePtr make_source(std::string name, std::string text);

/// A stretch of a source, in bytes. Things that no one wrote have a span without a source.
struct Span {
  SourcePtr source;
  std::size_t begin = 0;
  std::size_t end = 0;

  std::string_view text() const;
  /// A model's text without its comments, on one line, for a message.
  std::string excerpt() const;
  /// The same for a text that has no comments, such as a cell's.
  std::string quoted() const;
  std::size_t line() const;
  /// In code points, from 1.
  std::size_t column() const;
  /// As `file:line:column`.
  std::string location() const;
  Span through(const Span& last) const { return {source, begin, last.end}; }
};

}  // namespace epic
