#include "data/records/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "data/tables/headings.hpp"
#include "support/dialect.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

// Only the order of the parts matters, so dmy, dd/mm/yyyy and %d/%m/%Y say the same.
DateForm date_form_of(const std::string& given) {
  using enum DateForm;
  const std::string bare = bare_label(given);
  std::string order;
  for (const char letter : bare.substr(0, bare.find_first_of("ht"))) {
    const std::size_t code = std::string_view("ygmbdewvu").find(letter);
    const char known = code != std::string_view::npos ? "yymmddwww"[code] : '?';
    if (!order.ends_with(known)) order += known;
  }
  constexpr std::array<std::pair<std::string_view, DateForm>, 19> names{{{"dayfirst", DayFirst},
                                                                         {"monthfirst", MonthFirst},
                                                                         {"iso", YearFirst},
                                                                         {"week", Week},
                                                                         {"isoweek", Week},
                                                                         {"month", Month},
                                                                         {"quarter", Month},
                                                                         {"year", Year},
                                                                         {"decimalyear", DecimalYear},
                                                                         {"serial", Serial},
                                                                         {"excel", Serial},
                                                                         {"dmy", DayFirst},
                                                                         {"mdy", MonthFirst},
                                                                         {"ymd", YearFirst},
                                                                         {"yw", Week},
                                                                         {"wy", Week},
                                                                         {"ym", Month},
                                                                         {"my", Month},
                                                                         {"y", Year}}};
  for (const std::string& text : {bare, order}) {
    const auto* found = std::ranges::find(names, text, [](const auto& it) { return it.first; });
    if (found != names.end()) return found->second;
  }
  throw usage_error(
      fmt::format("⟨date_format⟩ cannot be '{}'", given),
      "choose dmy, mdy, ymd, week, month, year, decimal-year, serial, season, number or rows, or "
      "give a pattern such as %d/%m/%Y");
}

// Labels hold signs too, as in `age=<5` and `age <65>100`. So the first = decides, or else the last sign.
std::size_t place_of_relation(std::string_view text) {
  if (const std::size_t equals = text.find('='); equals != std::string_view::npos) {
    return equals -
           (equals > 0 && std::string_view("<>!").find(text[equals - 1]) != std::string_view::npos ? 1 : 0);
  }
  for (const std::string_view sign : {"≥", "≤", "≠", "<>"}) {
    if (const std::size_t at = text.rfind(sign); at != std::string_view::npos) return at;
  }
  return text.find_last_of("<>");
}

}  // namespace

Filter filter_from(const std::string& option, const std::string& text) {
  using enum Filter::Relation;
  constexpr std::array<std::pair<std::string_view, Filter::Relation>, 11> signs{{{"==", Equal},
                                                                                 {"!=", Unequal},
                                                                                 {"<>", Unequal},
                                                                                 {"≠", Unequal},
                                                                                 {"<=", AtMost},
                                                                                 {"≤", AtMost},
                                                                                 {">=", AtLeast},
                                                                                 {"≥", AtLeast},
                                                                                 {"=", Equal},
                                                                                 {"<", Below},
                                                                                 {">", Above}}};
  const SourcePtr decoded = option_source(option, text);
  const std::string_view whole = decoded->text();
  const std::size_t place = place_of_relation(whole);
  if (place == std::string_view::npos || place == 0) {
    throw usage_error(fmt::format("{} cannot be '{}'", option, text),
                      "write COLUMN=VALUE, as in Country=Japan, or compare with !=, <, <=, > or >=");
  }
  const auto [sign, relation] =
      *std::ranges::find_if(signs, [&](const auto& it) { return whole.substr(place).starts_with(it.first); });
  std::string_view value = trim(whole.substr(place + sign.size()));
  if (value.size() > 1 && value.starts_with('"') && value.ends_with('"')) {
    value = value.substr(1, value.size() - 2);
  }
  return {std::string(trim(whole.substr(0, place))), std::string(value), relation};
}

std::vector<Filter> filters_from(const ReadingOptions& options) {
  std::vector<Filter> filters;
  filters.reserve(options.conditions.size());
  for (const std::string& text : options.conditions) filters.push_back(filter_from("⟨where⟩", text));
  return filters;
}

DataLayout layout_from(const ReadingOptions& options, const std::string& known_heading) {
  DataLayout layout{.time_column = options.time_column,
                    .conventions = {.decimal_mark = options.decimal_mark,
                                    .weeks = options.weeks,
                                    .missing_marks = options.missing_marks},
                    .as_of = options.as_of,
                    .counts_rows = options.counts_rows,
                    .known_heading = known_heading};
  const std::string format = bare_label(options.date_format.value_or(""));
  if (format == "number") {
    layout.times = TimeKind::Numbers;
  } else if (format == "season") {
    layout.times = TimeKind::Seasons;
  } else if (format == "rows") {
    layout.times = TimeKind::Rows;
  } else if (options.date_format) {
    layout.times = TimeKind::Dates;
    layout.conventions.date_form = date_form_of(*options.date_format);
    const bool says_iso = format == "isoweek" || options.date_format->find("%V") != std::string::npos;
    if (says_iso && !options.weeks) layout.conventions.weeks = WeekCalendar::Iso;
  }
  if (known_heading.empty() && !options.conditions.empty()) {
    layout.known_heading = filters_from(options).front().column;
  }
  return layout;
}

}  // namespace epic
