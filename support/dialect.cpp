#include "support/dialect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

constexpr std::string_view opening = "⟨";
constexpr std::string_view closing = "⟩";

std::string as_flag(std::string name, std::string_view value) {
  std::ranges::replace(name, '_', '-');
  return fmt::format("{}{}{}", name == "output" ? "-o" : "--" + name, value.empty() ? "" : " ", value);
}

std::string as_keyword(const std::string& name, std::string_view value, Dialect dialect = Dialect::Keywords) {
  const bool is_reserved = name == "for" || name == "in" || (name == "from" && dialect != Dialect::R);
  // A date has these characters too, but has a dash after a digit.
  const std::size_t dash = value.find('-', 1);
  const bool is_number = value.find_first_not_of("0123456789.e+-") == std::string_view::npos &&
                         (dash == std::string_view::npos || value[dash - 1] == 'e');
  if (value.size() > 1 && value.starts_with('\'')) value = value.substr(1, value.size() - 2);
  return fmt::format("{0}{1}={2}{3}{2}", name, is_reserved ? "_" : "", is_number ? "" : "\"", value);
}

std::string as_model_text(const std::string& name, std::string_view value) {
  if (name == "decimal" && !value.empty()) return fmt::format("decimal_{}", value);
  if (name == "date_format" && (value == "dmy" || value == "mdy")) {
    return value == "dmy" ? "day_first" : "month_first";
  }
  if (name == "sum" || name == "mean" || name == "count" || name == "diff") return "the word " + name;
  if (name == "from") return value.empty() ? "from=" : fmt::format("from={}", value);
  // Any other option is a command's, and is left for its front to spell.
  constexpr std::array own{"sheet",   "where", "as_of", "date", "date_format",
                           "missing", "weeks", "hash",  "to",   "negative"};
  return std::ranges::count(own, name) > 0 ? as_keyword(name, value) : "";
}

// Nothing for what is no mark, and so is a user's text.
std::string spelled_mark(std::string_view mark, Dialect dialect) {
  const std::size_t end = std::min(mark.find_first_not_of("abcdefghijklmnopqrstuvwxyz_"), mark.size());
  const std::string name(mark.substr(0, end));
  const std::string_view rest = mark.substr(end);
  if (name.empty()) return "";
  if (rest.starts_with('(') && rest.ends_with(')')) {
    const std::string option = spelled_mark(rest.substr(1, rest.size() - 2), dialect);
    return dialect == Dialect::Flags
               ? fmt::format("'epic {}{}{}'", name, option.empty() ? "" : " ", option)
               : fmt::format("{}{}({})", dialect == Dialect::R ? "epic_" : "", name, option);
  }
  if (!rest.empty() && !rest.starts_with(' ')) return "";
  const std::string_view value = rest.substr(rest.empty() ? 0 : 1);
  if (dialect == Dialect::ModelText) return as_model_text(name, value);
  return dialect == Dialect::Flags ? as_flag(name, value) : as_keyword(name, value, dialect);
}

}  // namespace

std::string spell(std::string_view text, Dialect dialect) {
  std::string spelled;
  for (std::size_t at = 0; (at = text.find(opening)) != std::string_view::npos;) {
    const std::size_t first = at + opening.size();
    const std::size_t end = text.find(closing, first);
    const std::string words =
        end == std::string_view::npos ? "" : spelled_mark(text.substr(first, end - first), dialect);
    spelled.append(text.substr(0, words.empty() ? first : at)).append(words);
    text.remove_prefix(words.empty() ? first : end + closing.size());
  }
  return spelled.append(text);
}

Diagnostic spell(Diagnostic diagnostic, Dialect dialect) {
  SourcePtr& source = diagnostic.span.source;
  if (is_in_option(diagnostic.span)) source = make_source(spell(source->name(), dialect), source->text());
  diagnostic.message = spell(diagnostic.message, dialect);
  diagnostic.advice = spell(diagnostic.advice, dialect);
  return diagnostic;
}

std::vector<Diagnostic> spell(std::vector<Diagnostic> diagnostics, Dialect dialect) {
  for (Diagnostic& it : diagnostics) it = spell(std::move(it), dialect);
  return diagnostics;
}

std::string option_mark(std::string_view name) { return fmt::format("{}{}{}", opening, name, closing); }

SourcePtr option_source(const std::string& option, const std::string& text) {
  try {
    return make_source(option, decode_text(text));
  } catch (const UnreadableText& fault) {
    throw usage_error(fmt::format("cannot read {}: {}", option, fault.what()), "type it as UTF-8");
  }
}

bool is_in_option(const Span& span) { return span.source && span.source->name().starts_with(opening); }

}  // namespace epic
