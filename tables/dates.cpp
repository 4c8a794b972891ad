#include "tables/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "grammar/text.hpp"

namespace epic {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

// A run of digits or of letters.
struct Field {
  int value = 0;
  /// Zero for the name of a month.
  std::size_t digits = 0;
};

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

std::optional<Field> take_field(std::string_view& text) {
  constexpr std::array<std::string_view, 12> months{"january",   "february", "march",    "april",
                                                    "may",       "june",     "july",     "august",
                                                    "september", "october",  "november", "december"};
  Field field{0, std::min(text.find_first_not_of(decimal_digits), text.size())};
  if (field.digits > 0 && field.digits <= 8) {
    for (const char digit : text.substr(0, field.digits)) field.value = 10 * field.value + (digit - '0');
    text.remove_prefix(field.digits);
    return field;
  }
  const auto length = static_cast<std::size_t>(std::ranges::find_if_not(text, is_letter) - text.begin());
  if (length < 3) return std::nullopt;
  const std::string word = fold_lookalikes(text.substr(0, length));
  const auto* month =
      std::ranges::find_if(months, [&](std::string_view name) { return name.starts_with(word); });
  if (month == months.end()) return std::nullopt;
  text.remove_prefix(length);
  return Field{static_cast<int>(month - months.begin()) + 1, 0};
}

// A time zone is passed over: the date is the one that was written.
std::optional<double> parse_time_of_day(std::string_view text) {
  if (text.empty()) return 0;
  if (text[0] != 'T' && text[0] != ' ') return std::nullopt;
  text = trim(text.substr(1));
  double hours = 0;
  int parts = 0;
  double unit = 1;
  for (; parts < 3 && (parts == 0 || text.starts_with(':')); ++parts) {
    if (parts > 0) text.remove_prefix(1);
    const auto field = take_field(text);
    if (!field || field->digits == 0 || field->value > (parts == 0 ? 24 : 60)) return std::nullopt;
    hours += unit * field->value;
    unit /= 60;
  }
  if (text.starts_with('.')) {
    text.remove_prefix(std::min(text.find_first_not_of(decimal_digits, 1), text.size()));
  }
  const std::string rest = fold_lookalikes(trim(text));
  if (rest == "am" || rest == "pm") return (hours - (hours >= 12 ? 12 : 0) + (rest == "pm" ? 12 : 0)) / 24;
  const bool is_zone =
      rest.empty() || rest == "z" || rest == "utc" || rest == "gmt" || rest[0] == '+' || rest[0] == '-';
  return parts > 1 && is_zone ? std::optional(hours / 24) : std::nullopt;
}

std::optional<Date> date_of(const std::array<Field, 3>& fields, bool day_first) {
  const auto& [first, second, third] = fields;
  if (first.digits == 4) {
    return third.digits == 0 ? std::nullopt : make_date(first.value, second.value, third.value);
  }
  if ((third.digits != 2 && third.digits != 4) || first.digits + second.digits == 0) return std::nullopt;
  // Two-digit years run from 1969 to 2068, as in POSIX.
  const int century = third.value < 69 ? 2000 : 1900;
  const int year = third.digits == 4 ? third.value : century + third.value;
  const bool starts_with_day = second.digits == 0 || (first.digits > 0 && day_first);
  return starts_with_day ? make_date(year, second.value, first.value)
                         : make_date(year, first.value, second.value);
}

std::optional<Moment> parse_moment(std::string_view text, bool day_first) {
  std::array<Field, 3> fields{};
  const bool dotted = std::ranges::count(text.substr(0, 6), '.') == 2;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::size_t gap = i == 0 ? 0 : std::min(text.find_first_not_of("-/., "), text.size());
    const bool has_mark = text.substr(0, gap).find_first_of("-/.") != std::string_view::npos;
    text.remove_prefix(gap);
    const auto field = take_field(text);
    if (!field) return std::nullopt;
    fields[i] = *field;
    // Three numbers with only commas or spaces between them are three numbers.
    if (i > 0 && !has_mark && fields[0].digits > 0 && fields[1].digits > 0) return std::nullopt;
    if (i == 0 && field->digits == 8) {
      fields = {Field{field->value / 10000, 4}, Field{field->value / 100 % 100, 2},
                Field{field->value % 100, 2}};
      break;
    }
  }
  // Nobody writes the month first with dots.
  const auto date = date_of(fields, day_first || dotted);
  const auto share = parse_time_of_day(text);
  return date && share ? std::optional(Moment{*date, *share}) : std::nullopt;
}

std::vector<Moment> read_while_valid(const Table& table, Cells cells, bool day_first) {
  std::vector<Moment> moments;
  for (const Cell& cell : cells) {
    const auto moment = parse_moment(table.text(cell), day_first);
    if (!moment) break;
    moments.push_back(*moment);
  }
  return moments;
}

}  // namespace

bool looks_like_date(std::string_view text) { return parse_moment(text, true) || parse_moment(text, false); }

std::vector<Moment> read_dates(const Table& table, Cells cells, const Conventions& conventions) {
  const auto by_day = read_while_valid(table, cells, conventions.day_first.value_or(true));
  const auto by_month = read_while_valid(table, cells, conventions.day_first.value_or(false));
  const auto& longer = by_month.size() > by_day.size() ? by_month : by_day;
  if (longer.size() < cells.size()) {
    const Span span = table.span(cells[longer.size()]);
    throw TableFault(span,
                     fmt::format("'{}' is not a date{}", span.excerpt(),
                                 looks_like_date(span.text()) ? " in the order of the others" : ""),
                     "write every date as year-month-day, as in 2020-03-01");
  }
  const auto [one, other] = std::ranges::mismatch(by_day, by_month, {}, &Moment::date, &Moment::date);
  if (by_day.size() != by_month.size() || one == by_day.end()) return longer;
  const Span span = table.span(cells[static_cast<std::size_t>(one - by_day.begin())]);
  throw TableFault(span,
                   fmt::format("'{}' is ambiguous: it may be {} or {}", span.excerpt(),
                               format_date(one->date), format_date(other->date)),
                   "add day_first or month_first after the file's name to say which");
}

}  // namespace epic
