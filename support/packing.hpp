#pragma once

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/common.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

#include "support/diagnostic.hpp"

// Values as bytes, for another process of the same program.

/// Lets a struct be packed. It must list every member, so it stops compiling when one is added.
#define EPIC_PACKABLE(Type, ...)                                                  \
  template <class Archive>                                                        \
  void serialize(Archive& archive, Type& all) { /* NOLINT(*-macro-parentheses) */ \
    auto& [__VA_ARGS__] = all;                                                    \
    archive(__VA_ARGS__);                                                         \
  }

namespace epic {

// Of the source, only the line goes along, which is all that a message shows.
template <class Archive>
void save(Archive& archive, const Span& span) {
  archive(span.source != nullptr);
  if (!span.source) return;
  const std::size_t start = span.source->line_start(span.begin);
  const std::size_t end = span.source->line_end(span.begin);
  archive(span.source->name(), span.source->text().substr(start, end - start), span.line(),
          span.begin - start, std::min(span.end, end) - start);
}

template <class Archive>
void load(Archive& archive, Span& span) {
  bool has_source = false;
  archive(has_source);
  if (!has_source) return;
  std::string name;
  std::string text;
  std::size_t line = 0;
  archive(name, text, line, span.begin, span.end);
  span = {make_source(name, std::string(line - 1, '\n') + text), span.begin + line - 1, span.end + line - 1};
}

EPIC_PACKABLE(Diagnostic, severity, span, message, advice)

template <class Value>
std::string packed(const Value& value) {
  std::ostringstream bytes;
  cereal::BinaryOutputArchive archive(bytes);
  archive(value);
  return std::move(bytes).str();
}

template <class Value>
Value unpacked(std::string bytes) {
  std::istringstream stream(std::move(bytes));
  cereal::BinaryInputArchive archive(stream);
  Value value{};
  archive(value);
  return value;
}

}  // namespace epic
