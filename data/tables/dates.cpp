#include "data/tables/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "data/tables/numbers.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

// A run of digits or of letters.
struct Field {
  int value = 0;
  /// Zero for the name of a month.
  std::size_t digits = 0;
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// Those with accents, as in März, take two bytes.
std::string_view leading_letters(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size() && (is_letter(text[end]) || text[end] == '\xC3')) {
    end += is_letter(text[end]) ? 1 : 2;
  }
  return text.substr(0, end);
}

std::string in_lower_case(std::string_view letters) {
  std::string word(letters);
  for (char& letter : word) letter = static_cast<char>(letter == '\xC3' ? letter : letter | 0x20);
  return word;
}

std::optional<Field> take_field(std::string_view& text) {
  Field field{0, static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin())};
  if (field.digits > 0 && field.digits <= 8) {
    for (const char digit : text.substr(0, field.digits)) field.value = 10 * field.value + (digit - '0');
    text.remove_prefix(field.digits);
    for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
      if (field.digits <= 2 && leading_letters(text) == ending) text.remove_prefix(2);
    }
    return field;
  }
  const std::string_view word = leading_letters(text);
  const auto month = month_named(word);
  if (!month) return std::nullopt;
  text.remove_prefix(word.size());
  return Field{*month, 0};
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

// A year and a part of it, in either order.
struct YearAndPart {
  Field year;
  Field part;
  /// What says which kind of part it is, as the W of 2020-W11, in lower case.
  std::string word;
};

// Whether two numbers with this between them may be a year and its part. 2020.1 and 3,2020 are numbers.
bool may_join(const Field& first, std::string_view gap, const Field& second) {
  if (gap == ".") return second.digits != 1 && first.digits != 1;
  return gap == " " ? first.digits == 4 : gap.size() == 1 && gap != "," && gap != "'";
}

std::optional<YearAndPart> split_year_and_part(std::string_view text) {
  std::array<Field, 2> fields{};
  std::size_t count = 0;
  std::string word;
  std::string_view gap;
  while (!text.empty()) {
    if (const auto field = take_field(text)) {
      if (count == 2) return std::nullopt;
      fields[count++] = *field;
    } else if (const std::string_view letters = leading_letters(text); !letters.empty()) {
      if (!word.empty() && word != "epi" && word != "iso" && word != "mmwr") return std::nullopt;
      word += in_lower_case(letters);
      text.remove_prefix(letters.size());
    } else {
      const std::size_t length = std::min(text.find_first_not_of("-/_ .,'"), text.size());
      if (length == 0 || length == text.size() || (count == 0 && word.empty())) return std::nullopt;
      if (count == 1) gap = text.substr(0, length);
      text.remove_prefix(length);
    }
  }
  auto [first, second] = fields;
  if (count == 1 && first.digits == 6) {
    return YearAndPart{{first.value / 100, 4}, {first.value % 100, 2}, word};
  }
  if (count < 2) return std::nullopt;
  const bool is_plain = word.empty() && first.digits > 0 && second.digits > 0;
  if (is_plain && !may_join(first, gap, second)) return std::nullopt;
  if (second.digits == 4 || first.digits == 0) std::swap(first, second);
  if (second.digits > 2 || (first.digits != 4 && !(first.digits == 2 && second.digits == 0))) {
    return std::nullopt;
  }
  if (is_plain && first.value < 1000) return std::nullopt;
  return YearAndPart{first, second, word};
}

std::optional<Week> week_in(const YearAndPart& it, DateForm form) {
  constexpr std::array<std::string_view, 10> words{"w",  "kw", "wk",      "week",    "ew",
                                                   "cw", "se", "epiweek", "isoweek", "mmwrweek"};
  const bool is_week = it.word.empty() ? form == DateForm::Week : std::ranges::count(words, it.word) > 0;
  return is_week && it.part.digits > 0 ? std::optional(Week{it.year.value, it.part.value}) : std::nullopt;
}

std::optional<Moment> ending(Period period, std::optional<Date> last_day) {
  return last_day ? std::optional(Moment{*last_day, period}) : std::nullopt;
}

std::optional<Moment> parse_period(std::string_view text, DateForm form, std::optional<WeekCalendar> weeks) {
  const auto it = split_year_and_part(text);
  if (!it) return std::nullopt;
  if (const auto week = week_in(*it, form)) {
    const auto last_day = last_day_of(*week, weeks.value_or(WeekCalendar::Iso));
    return ending(Period::Week, last_day || weeks ? last_day : last_day_of(*week, WeekCalendar::Mmwr));
  }
  if (form != DateForm::Month) return std::nullopt;
  if ((it->word == "q" || it->word == "quarter") && it->part.digits > 0) {
    return ending(Period::Quarter, last_day_of_month(it->year.value, 3 * it->part.value));
  }
  if (!it->word.empty() && it->word != "m") return std::nullopt;
  return ending(Period::Month, last_day_of_month(full_year(it->year), it->part.value));
}

std::optional<double> parse_under_either_mark(std::string_view text) {
  return parse_number(text, text.find(',') != std::string_view::npos ? ',' : '.');
}

std::optional<Moment> parse_year(std::string_view text, DateForm form) {
  const auto years = parse_under_either_mark(text);
  if (!years || *years < 1000 || *years >= 9999) return std::nullopt;
  const auto year = static_cast<int>(*years);
  if (form == DateForm::Year) {
    return ending(Period::Year, year == *years ? make_date(year, 12, 31) : std::nullopt);
  }
  const Date first = *make_date(year, 1, 1);
  // The slack keeps a day's own decimal year, rounded to four places, from falling on the day before.
  constexpr double slack = 0.02;
  return Moment{first + static_cast<Date>((*years - year) * (*make_date(year + 1, 1, 1) - first) + slack)};
}

// Serial dates from 1 March 1900 on, after the leap day that spreadsheets wrongly have.
std::optional<Moment> parse_serial(std::string_view text) {
  const auto days = parse_under_either_mark(text);
  if (!days || *days < 61 || *days >= 2'958'466) return std::nullopt;
  return Moment{static_cast<Date>(*days) - 25569, Period::Day, 0, *days - std::floor(*days)};
}

std::string_view without_weekday(std::string_view text) {
  constexpr std::array<std::string_view, 7> days{"monday", "tuesday",  "wednesday", "thursday",
                                                 "friday", "saturday", "sunday"};
  const std::size_t length = leading_letters(text).size();
  if (length < 3 || length > 9) return text;
  const std::string word = in_lower_case(text.substr(0, length));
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
  return date && share ? std::optional(Moment{*date, Period::Day, 0, *share}) : std::nullopt;
}

// Either end may leave out what it shares with the other, as in "1-7 Mar 2021" or "Mar 1-7, 2021".
std::optional<Moment> parse_range_of(std::string_view start, std::string_view end, DateForm form) {
  constexpr Date longest = 366;
  if (start.empty()) return std::nullopt;
  const auto first = parse_moment(without_weekday(start), form);
  auto last = parse_moment(without_weekday(end), form);
  if (const std::string_view month = leading_letters(start); !last && !first && month_named(month)) {
    last = parse_moment(fmt::format("{} {}", month, end), form);
  }
  if (!last) return std::nullopt;
  if (first) {
    const Date days = last->date - first->date + 1;
    if (days < 1 || days > longest) return std::nullopt;
    const auto [year, month, day] = parts_of(first->date);
    const bool is_month = day == 1 && last->date == last_day_of_month(year, month);
    return Moment{last->date, is_month ? Period::Month : (days == 7 ? Period::Week : Period::Day),
                  static_cast<std::uint16_t>(days)};
  }
  std::vector<int> parts;
  while (!start.empty() && parts.size() < 2) {
    const auto field = take_field(start);
    if (!field || field->digits > 2 || field->value > 31) return std::nullopt;
    parts.push_back(field->value);
    start.remove_prefix(std::min(start.find_first_not_of("./ "), start.size()));
  }
  if (!start.empty()) return std::nullopt;
  const auto starts_on = [&](Date date) {
    const auto [year, month, day] = parts_of(date);
    return parts == std::vector{day} || parts == std::vector{day, month} || parts == std::vector{month, day};
  };
  const auto [year, month, day] = parts_of(last->date);
  const bool is_month = last->date == last_day_of_month(year, month) && starts_on(last->date - day + 1);
  Date days = 1;
  while (days <= longest && !starts_on(last->date - days + 1)) ++days;
  return Moment{last->date, is_month ? Period::Month : (days == 7 ? Period::Week : Period::Day),
                static_cast<std::uint16_t>(days % (longest + 1))};
}

std::optional<Moment> parse_range(std::string_view text, DateForm form) {
  constexpr std::size_t longest = 80;
  if (text.size() > longest || text.size() < 12) return std::nullopt;
  for (const std::string_view link :
       {" to ", " bis ", " au ", " through ", "–", "—", "--", "..", "~", "-", "/"}) {
    for (std::size_t at = text.find(link); at != std::string_view::npos; at = text.find(link, at + 1)) {
      const auto last = parse_range_of(trim(text.substr(0, at)), trim(text.substr(at + link.size())), form);
      if (last) return last;
    }
  }
  return std::nullopt;
}

// R puts an X before a heading that starts with a digit.
std::string_view without_prefix_of_r(std::string_view text) {
  return text.substr(text.size() > 6 && (text[0] == 'X' || text[0] == 'x') && is_digit(text[1]) ? 1 : 0);
}

// As in "21 January 2022 [note 4]" or "2022-01-21*".
std::string_view without_footnote(std::string_view text) {
  if (text.ends_with(']')) return trim(text.substr(0, text.find('[')));
  return text.ends_with('*') ? trim(text.substr(0, text.find('*'))) : text;
}

// The date in "Week ending 3 Jan 2021".
std::optional<std::string_view> end_of_named_week(std::string_view text) {
  if (!text.starts_with('w') && !text.starts_with('W')) return std::nullopt;
  for (const std::string_view words : {"week ending ", "week ended ", "w/e "}) {
    if (in_lower_case(text.substr(0, words.size())) == words) return trim(text.substr(words.size()));
  }
  return std::nullopt;
}

}  // namespace

std::optional<int> month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{" january januar jänner janvier enero",
                                                    " february februar février fevrier febrero",
                                                    " march märz maerz mrz mars marzo",
                                                    " april avril abril",
                                                    " may mai mayo",
                                                    " june juni juin junio",
                                                    " july juli juillet julio",
                                                    " august août aout agosto",
                                                    " september septembre septiembre",
                                                    " october oktober octobre octubre",
                                                    " november novembre noviembre",
                                                    " december dezember décembre decembre diciembre"};
  if (word.size() < 3 || word.size() > 10 || leading_letters(word) != word) return std::nullopt;
  const std::string start = " " + in_lower_case(word);
  const auto has_it = [&](std::string_view names) { return names.find(start) != std::string_view::npos; };
  if (std::ranges::count_if(months, has_it) != 1) return std::nullopt;
  return static_cast<int>(std::ranges::find_if(months, has_it) - months.begin()) + 1;
}

std::optional<Date> last_day_of_month(int year, int month) {
  for (int day = 31; day >= 28; --day) {
    if (const auto last = make_date(year, month, day)) return last;
  }
  return std::nullopt;
}

std::optional<Moment> parse_date(std::string_view text, DateForm form, std::optional<WeekCalendar> weeks) {
  if (form == DateForm::Serial) return parse_serial(text);
  if (form == DateForm::Year || form == DateForm::DecimalYear) return parse_year(text, form);
  text = without_footnote(without_prefix_of_r(text));
  if (form != DateForm::Week && form != DateForm::Month) {
    if (const auto end = end_of_named_week(text)) {
      const auto moment = parse_moment(without_weekday(*end), form);
      return moment ? ending(Period::Week, moment->date) : std::nullopt;
    }
    // A range comes first, since its end could pass for a time of day and a zone.
    if (const auto last_day = parse_range(text, form)) return last_day;
    if (const auto moment = parse_moment(without_weekday(text), form)) return moment;
  }
  return parse_period(text, form, weeks);
}

int Moment::length() const {
  if (period <= Period::Week) return period == Period::Week ? 7 : days;
  const auto [year, month, day] = parts_of(date);
  const int months = period == Period::Month ? 1 : (period == Period::Quarter ? 3 : 12);
  return date - make_date(year, month - months + 1, 1).value_or(date + 1) + 1;
}

std::optional<Week> parse_week(std::string_view text, DateForm form) {
  const auto parts = split_year_and_part(without_footnote(without_prefix_of_r(text)));
  return parts ? week_in(*parts, form) : std::nullopt;
}

bool is_compact_week(std::string_view text) { return text.size() == 6 && parse_week(text, DateForm::Week); }

std::optional<int> parse_season(std::string_view text) {
  const auto first = take_field(text);
  const std::size_t gap = text.find_first_of(decimal_digits);
  if (!first || first->digits != 4 || gap == std::string_view::npos) return std::nullopt;
  const std::string_view link = trim(text.substr(0, gap));
  text.remove_prefix(gap);
  const auto second = take_field(text);
  const bool follows = second && ((second->digits == 2 && second->value == (first->value + 1) % 100) ||
                                  (second->digits == 4 && second->value == first->value + 1));
  const bool is_linked = link == "/" || link == "-" || link == "–" || link == "_";
  return follows && is_linked && text.empty() ? std::optional(first->value) : std::nullopt;
}

bool looks_like_date(std::string_view text) {
  return parse_date(text, DateForm::DayFirst) || parse_date(text, DateForm::MonthFirst);
}

bool looks_like_date_or_period(std::string_view text) {
  return looks_like_date(text) || ((parse_date(text, DateForm::Week) || parse_date(text, DateForm::Month)) &&
                                   !looks_like_number(text));
}

}  // namespace epic
