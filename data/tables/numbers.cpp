#include "data/tables/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

#include "data/formats/table_text.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using namespace std::string_view_literals;

bool take_any(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  const auto* found =
      std::ranges::find_if(prefixes, [&](std::string_view prefix) { return text.starts_with(prefix); });
  if (found != prefixes.end()) text.remove_prefix(found->size());
  return found != prefixes.end();
}

std::size_t take_digits(std::string_view& text, std::string& plain) {
  const std::size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
  plain += text.substr(0, count);
  text.remove_prefix(count);
  return count;
}

// Whatever its case. No mark starts with a digit, and most cells do.
bool is_one_of(std::string_view text, std::span<const std::string_view> marks) {
  if (text.empty() || (text[0] >= '0' && text[0] <= '9')) return false;
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c; };
  return std::ranges::any_of(
      marks, [&](std::string_view mark) { return std::ranges::equal(text, mark, {}, lower); });
}

// The cells read under one decimal mark, up to the first that will not.
struct Reading {
  std::vector<double> values;

  Reading(const Table& table, Cells cells, char mark) {
    values.reserve(cells.size());
    for (const Cell& cell : cells) {
      const auto value = parse_number(table.text(cell), mark);
      if (!value) return;
      values.push_back(*value);
    }
  }
};

[[noreturn]] void refuse_missing(const Table& table, const Cell& cell) {
  throw TableFault(table.span(cell), "a value is missing here", "fill it in; write 0 for none");
}

}  // namespace

void refuse_as_number(const Table& table, const Cell& cell, bool may_be_missing) {
  const std::string text = table.span(cell).quoted();
  if (text == uncalculated_cell) {
    throw TableFault(table.span(cell),
                     "this formula has never been calculated, so the workbook has no value for it",
                     "open the workbook in a spreadsheet program, let it recalculate, and save it");
  }
  if (text.starts_with('#') && (text.ends_with('!') || text.ends_with('?'))) {
    throw TableFault(table.span(cell), fmt::format("'{}' is not a number, but a formula's error", text),
                     fmt::format("mend the formula{}",
                                 may_be_missing ? fmt::format(", or add ⟨missing '{}'⟩", text) : ""));
  }
  if (is_missing(text)) refuse_missing(table, cell);
  if (looks_like_number(text)) {
    throw TableFault(table.span(cell),
                     fmt::format("'{}' has another decimal mark than the other numbers", text),
                     "use one mark throughout the file");
  }
  const std::string way = may_be_missing
                              ? fmt::format(", or if it marks a missing value, add ⟨missing '{}'⟩", text)
                              : "; a note belongs on a line that starts with '#'";
  throw TableFault(
      table.span(cell), fmt::format("'{}' is not a number", text),
      text.ends_with('%') ? "write a percentage as a fraction, or without the sign" : "correct it" + way);
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  std::string plain;
  if (take_any(text, {"-", "−", "–"})) {
    plain = "-";
  } else {
    take_any(text, {"+"});
  }
  const bool leading_zero = text.starts_with('0');
  std::size_t digits = take_digits(text, plain);
  const bool may_group = digits >= 1 && digits <= 3 && !leading_zero;
  bool grouped = false;
  while (may_group &&
         take_any(text, {decimal_mark == '.' ? ","sv : "."sv, " ", "\u00A0", "\u202F", "\u2009", "'", "’"})) {
    if (take_digits(text, plain) != 3) return std::nullopt;
    grouped = true;
  }
  if (take_any(text, {{&decimal_mark, 1}})) {
    const std::size_t decimals = take_digits(text, plain += '.');
    if (decimals == 0 && decimal_mark == ',') return std::nullopt;
    digits += decimals;
  }
  if (!grouped && take_any(text, {"e", "E"})) {
    plain += take_any(text, {"-", "−"}) ? "e-" : "e";
    if (plain.ends_with('e')) take_any(text, {"+"});
    if (take_digits(text, plain) == 0) return std::nullopt;
  }
  double value = 0;
  if (digits == 0 || !text.empty() ||
      std::from_chars(plain.data(), plain.data() + plain.size(), value).ec != std::errc()) {
    return std::nullopt;
  }
  return value;
}

bool looks_like_number(std::string_view text) { return parse_number(text, '.') || parse_number(text, ','); }

bool is_missing(std::string_view text) {
  constexpr std::array marks{"na"sv,   "n/a"sv,  "n.a."sv,  "n.a"sv, "#n/a"sv, "<na>"sv, "nan"sv,    "nat"sv,
                             "null"sv, "none"sv, R"(\n)"sv, "-"sv,   "–"sv,    "—"sv,    "--"sv,     "---"sv,
                             "."sv,    ".."sv,   "..."sv,   "…"sv,   ":"sv,    "?"sv,    "missing"sv};
  return text.empty() || is_one_of(text, marks);
}

bool is_marked_missing(std::string_view text, const Conventions& conventions) {
  return std::ranges::any_of(conventions.missing_marks, [&](const std::string& mark) {
    const auto code = parse_number(mark, '.');
    return mark == text || (code && (code == parse_number(text, '.') || code == parse_number(text, ',')));
  });
}

bool is_suppressed(std::string_view text) {
  constexpr std::array marks{"x"sv,
                             "*"sv,
                             "**"sv,
                             "***"sv,
                             "†"sv,
                             "‡"sv,
                             "^"sv,
                             "~"sv,
                             "s"sv,
                             "c"sv,
                             "u"sv,
                             "[c]"sv,
                             "[x]"sv,
                             "[z]"sv,
                             "[u]"sv,
                             "[low]"sv,
                             "(x)"sv,
                             "(s)"sv,
                             "nd"sv,
                             "n.d."sv,
                             "n/d"sv,
                             "nr"sv,
                             "n/r"sv,
                             "np"sv,
                             "n.p."sv,
                             "bdl"sv,
                             "blod"sv,
                             "bloq"sv,
                             "not detected"sv,
                             "non-detect"sv,
                             "undetermined"sv,
                             "unk"sv,
                             "unknown"sv,
                             "suppressed"sv,
                             "masked"sv,
                             "withheld"sv,
                             "redacted"sv,
                             "unreliable"sv,
                             "no data"sv,
                             "not available"sv,
                             "not reported"sv,
                             "not applicable"sv};
  constexpr std::array limits{"lod"sv, "loq"sv, "lloq"sv, "dl"sv, "mdl"sv};
  if (is_one_of(text, marks)) return true;
  return take_any(text, {"<=", "<", "≤", "below ", "Below "}) &&
         (looks_like_number(trim(text)) || is_one_of(trim(text), limits));
}

std::optional<char> evident_mark(const Table& table, Cells cells) {
  bool has_unmarked = false;
  std::optional<char> padded;
  for (const Cell& cell : cells) {
    const std::string_view text = table.text(cell);
    const auto by_point = parse_number(text, '.');
    const auto by_comma = parse_number(text, ',');
    if (by_point.has_value() != by_comma.has_value()) return by_point ? '.' : ',';
    if (!by_point) continue;
    has_unmarked = has_unmarked || (by_point == by_comma && *by_point >= 10);
    if (by_point != by_comma && text.ends_with('0')) {
      padded = text.find(',') != std::string_view::npos ? ',' : '.';
    }
  }
  // Whoever pads decimals with zeros pads whole numbers too, so 1,230 beside 987 is in thousands.
  return padded && has_unmarked ? std::optional(padded == ',' ? '.' : ',') : std::nullopt;
}

std::vector<double> read_numbers(const Table& table, Cells cells, const Conventions& conventions,
                                 std::vector<Diagnostic>& warnings) {
  for (const Cell& cell : cells) {
    if (is_marked_missing(table.text(cell), conventions)) refuse_missing(table, cell);
  }
  Reading by_point(table, cells, conventions.decimal_mark.value_or('.'));
  const auto has_mark = [&](const Cell& cell) {
    return table.text(cell).find_first_of(".,") != std::string_view::npos;
  };
  if (by_point.values.size() == cells.size() &&
      (conventions.decimal_mark || std::ranges::none_of(cells, has_mark))) {
    return std::move(by_point.values);
  }
  const Reading by_comma(table, cells, conventions.decimal_mark.value_or(','));
  const Reading& longer = by_comma.values.size() > by_point.values.size() ? by_comma : by_point;
  if (longer.values.size() < cells.size()) refuse_as_number(table, cells[longer.values.size()]);
  if (by_point.values.size() != by_comma.values.size() || by_point.values == by_comma.values) {
    return longer.values;
  }

  // Every number with a mark has three digits after it, as 1,234 has.
  const auto doubtful = static_cast<std::size_t>(std::ranges::mismatch(by_point.values, by_comma.values).in1 -
                                                 by_point.values.begin());
  const Span span = table.span(cells[doubtful]);
  const std::string advice = "add ⟨decimal point⟩ or ⟨decimal comma⟩ to say which mark is the decimal one";
  const bool has_comma = span.text().find(',') != std::string_view::npos;
  if (has_comma != (table.separator() == ';') && (has_comma || conventions.expects_counts)) {
    throw TableFault(span,
                     fmt::format("'{}' is ambiguous: it may be {} or {}", span.text(),
                                 by_point.values[doubtful], by_comma.values[doubtful]),
                     advice);
  }
  const Reading& taken = has_comma ? by_comma : by_point;
  if (table.separator() == ';' || table.separator() == '\t') {
    warnings.push_back(
        {Severity::Warning, span,
         fmt::format("'{}' is read as {}, but may mean {}", span.text(), taken.values[doubtful],
                     (has_comma ? by_point : by_comma).values[doubtful]),
         advice});
  }
  return taken.values;
}

}  // namespace epic
