#include "tables/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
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

// Two-digit years run from 1969 to 2068, as in POSIX.
int full_year(const Field& year) {
  return year.digits == 4 ? year.value : year.value + (year.value < 69 ? 2000 : 1900);
}

std::optional<Date> date_of(const std::array<Field, 3>& fields, DateForm form) {
  const auto& [first, second, third] = fields;
  if (first.digits == 4 || (first.digits == 2 && third.digits <= 2 && form == DateForm::YearFirst)) {
    return third.digits == 0 ? std::nullopt : make_date(full_year(first), second.value, third.value);
  }
  if ((third.digits != 2 && third.digits != 4) || first.digits + second.digits == 0) return std::nullopt;
  const bool is_plain = first.digits > 0 && second.digits > 0;
  if (is_plain && form == DateForm::YearFirst) return std::nullopt;
  const bool starts_with_day = second.digits == 0 || (is_plain && form == DateForm::DayFirst);
  return starts_with_day ? make_date(full_year(third), second.value, first.value)
                         : make_date(full_year(third), first.value, second.value);
}

// The first week of a year is the one with 4 January, and a week belongs to the year of its Thursday.
std::optional<Date> sunday_of(int year, int week) {
  const auto fourth = make_date(year, 1, 4);
  if (!fourth || week < 1 || week > 53) return std::nullopt;
  const int since_monday = ((*fourth + 3) % 7 + 7) % 7;
  const Date sunday = *fourth - since_monday + 7 * week - 1;
  return parts_of(sunday - 3)[0] == year && parts_of(sunday)[0] <= 9999 ? std::optional(sunday)
                                                                        : std::nullopt;
}

std::optional<Date> parse_period(std::string_view text, DateForm form) {
  const auto year = take_field(text);
  if (year && year->digits == 6 && text.empty() && (form == DateForm::Week || form == DateForm::Month)) {
    return parse_period(fmt::format("{:04}-{}", year->value / 100, year->value % 100), form);
  }
  if (!year || year->digits != 4 || text.empty()) return std::nullopt;
  if (std::string_view("-/_ ").find(text[0]) != std::string_view::npos ||
      (text[0] == '.' && text.size() > 3)) {
    text.remove_prefix(1);
  }
  const std::size_t letters = std::min(text.find_first_of(decimal_digits), text.size());
  if (letters > 0) {
    const std::string word = letters <= 5 ? bare_label(text.substr(0, letters)) : "";
    if (word != "w" && word != "kw" && word != "wk" && word != "week") return std::nullopt;
    text.remove_prefix(letters);
    form = DateForm::Week;
  }
  const auto part = take_field(text);
  if (!part || part->digits > 2 || !text.empty()) return std::nullopt;
  if (form == DateForm::Week) return sunday_of(year->value, part->value);
  for (int day = 31; day >= 28 && form == DateForm::Month; --day) {
    if (const auto last = make_date(year->value, part->value, day)) return last;
  }
  return std::nullopt;
}

// Serial dates from 1 March 1900 on, after the leap day that spreadsheets wrongly have.
std::optional<Moment> parse_serial(std::string_view text) {
  const auto days = parse_number(text, text.find(',') != std::string_view::npos ? ',' : '.');
  if (!days || *days < 61 || *days >= 2'958'466) return std::nullopt;
  return Moment{static_cast<Date>(*days) - 25569, *days - std::floor(*days)};
}

std::string_view without_weekday(std::string_view text) {
  constexpr std::array<std::string_view, 7> days{"monday", "tuesday",  "wednesday", "thursday",
                                                 "friday", "saturday", "sunday"};
  const auto length = static_cast<std::size_t>(std::ranges::find_if_not(text, is_letter) - text.begin());
  if (length < 3 || length > 9) return text;
  const std::string word = fold_lookalikes(text.substr(0, length));
  if (std::ranges::none_of(days, [&](std::string_view day) { return day.starts_with(word); })) return text;
  return text.substr(std::min(text.find_first_not_of(",. ", length), text.size()));
}

std::optional<Moment> parse_moment(std::string_view text, DateForm form) {
  std::array<Field, 3> fields{};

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
  const auto date = date_of(fields, form);
  const auto share = parse_time_of_day(text);
  return date && share ? std::optional(Moment{*date, *share}) : std::nullopt;
}

}  // namespace

std::optional<Moment> parse_date(std::string_view text, DateForm form) {
  if (form == DateForm::Serial) return parse_serial(text);
  // R puts an X before a heading that starts with a digit.
  if (text.size() > 6 && (text[0] == 'X' || text[0] == 'x') && !is_letter(text[1])) text.remove_prefix(1);
  const bool is_period = form == DateForm::Week || form == DateForm::Month;
  if (const auto moment = is_period ? std::nullopt : parse_moment(without_weekday(text), form)) return moment;
  const auto last_day = parse_period(text, form);
  return last_day ? std::optional(Moment{*last_day}) : std::nullopt;
}

bool looks_like_date(std::string_view text) {
  return parse_date(text, DateForm::DayFirst) || parse_date(text, DateForm::MonthFirst);
}

bool looks_like_date_or_period(std::string_view text) {
  return looks_like_date(text) || (parse_date(text, DateForm::Week) && !looks_like_number(text));
}

}  // namespace epic
