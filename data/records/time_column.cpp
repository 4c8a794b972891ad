#include "data/records/time_column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ranges>

#include "data/records/data_file.hpp"
#include "data/tables/headings.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using Positions = std::vector<std::size_t>;

constexpr std::size_t sample_rows = 200;

bool says_time(const std::string& heading) {
  constexpr std::array words{"day",  "days",  "week", "weeks", "month", "months",
                             "year", "years", "hour", "hours", "times"};
  return std::ranges::count(words, bare_label(heading)) > 0 || says_date(heading) ||
         heading.starts_with("t (") || bare_label(heading).starts_with("time");
}

// A heading that names a part of a date, as MMWR_WEEK or "week number" does.
struct DatePart {
  Period period;
  /// The rest of the heading, such as `mmwr`.
  std::string qualifier;

  /// It says only which calendar, and not of which event.
  bool is_plain() const {
    constexpr std::array words{
        "",    "mmwr",     "iso",      "epi",         "epidemiological", "cdc",
        "cal", "calendar", "kalender", "currentmmwr", "surveillance",    "epidemiologica"};
    return std::ranges::count(words, qualifier) > 0;
  }
};

std::optional<DatePart> part_named(const std::string& heading) {
  using enum Period;
  constexpr std::array<std::pair<std::string_view, Period>, 23> words{
      {{"year", Year},      {"jahr", Year},   {"année", Year},  {"annee", Year},   {"año", Year},
       {"anno", Year},      {"week", Week},   {"woche", Week},  {"semaine", Week}, {"semana", Week},
       {"settimana", Week}, {"month", Month}, {"monat", Month}, {"mois", Month},   {"quarter", Quarter},
       {"day", Day},        {"yr", Year},     {"ano", Year},    {"wk", Week},      {"kw", Week},
       {"ew", Week},        {"mes", Month},   {"tag", Day}}};
  std::string bare = bare_label(heading);
  for (const std::string_view ending : {"number", "num", "nr", "ofyear", "weekno"}) {
    if (bare.ends_with(ending)) bare.resize(bare.size() - (ending == "weekno" ? 2 : ending.size()));
  }
  for (const auto& [word, period] : words) {
    if (!bare.starts_with(word) && !bare.ends_with(word)) continue;
    DatePart part{
        period, bare.ends_with(word) ? bare.substr(0, bare.size() - word.size()) : bare.substr(word.size())};
    // A season's weeks count from its own start.
    if (period == Week && mentions(part.qualifier, {"season"})) return std::nullopt;
    if (word.size() > 3 || word == "day" || part.is_plain()) return part;
  }
  return std::nullopt;
}

std::string_view first_value(const DataFile& file, std::size_t column) {
  for (std::size_t row = 0; row < file.columns().row_count(); ++row) {
    if (!file.lacks_value(file.text(row, column))) return file.text(row, column);
  }
  return "";
}

using DateParts = std::vector<std::optional<DatePart>>;

// The date that the column of years makes with some of the lesser parts.
std::optional<TimeColumn> date_with_year(const DataFile& file, const DateParts& parts, std::size_t year,
                                         const Positions& lesser) {
  const auto partner = [&](Period period) -> std::optional<std::size_t> {
    for (const bool is_strict : {true, false}) {
      for (const std::size_t i : lesser) {
        if (parts[i]->period != period || file.kind_of(i) == ColumnKind::Dates) continue;
        if (is_strict ? parts[i]->qualifier == parts[year]->qualifier
                      : parts[i]->is_plain() && parts[year]->is_plain()) {
          return i;
        }
      }
    }
    return std::nullopt;
  };
  const auto day = partner(Period::Day);
  if (const auto month = partner(Period::Month); month && day) {
    return TimeColumn{TimeKind::Dates, year, {*month, *day}, Period::Day};
  }
  if (day && file.kind_of(*day) == ColumnKind::Numbers) return std::nullopt;
  for (const Period period : {Period::Week, Period::Month, Period::Quarter}) {
    if (const auto part = partner(period)) return TimeColumn{TimeKind::Dates, year, {*part}, period};
  }
  return std::nullopt;
}

// The ways in which a column of years and others make a date.
std::vector<TimeColumn> split_dates(const DataFile& file) {
  DateParts parts;
  Positions years;
  Positions lesser;
  for (const std::string& heading : file.columns().headings()) {
    parts.push_back(part_named(heading));
    if (parts.back()) (parts.back()->period == Period::Year ? years : lesser).push_back(parts.size() - 1);
  }
  std::vector<TimeColumn> all;
  for (const std::size_t year : years) {
    if (!parse_date(first_value(file, year), DateForm::Year)) continue;
    if (auto date = date_with_year(file, parts, year, lesser)) all.push_back(std::move(*date));
  }
  // Beside MMWR_YEAR, a plain year does not go with MMWR_WEEK.
  const std::vector<TimeColumn> found = all;
  std::erase_if(all, [&](const TimeColumn& it) {
    return parts[it.position]->qualifier != parts[it.parts[0]]->qualifier &&
           std::ranges::any_of(found, [&](const TimeColumn& other) {
             return other.parts == it.parts &&
                    parts[other.position]->qualifier == parts[it.parts[0]]->qualifier;
           });
  });
  return all;
}

std::string name_of(const DataFile& file, const TimeColumn& column) {
  std::string name = file.columns().name_of(column.position);
  for (const std::size_t part : column.parts) name += "," + file.columns().name_of(part);
  return name;
}

std::optional<Moment> read_somehow(std::string_view text) {
  for (const DateForm form : {DateForm::DayFirst, DateForm::MonthFirst, DateForm::Month, DateForm::Week}) {
    if (const auto moment = parse_date(text, form)) return moment;
  }
  return std::nullopt;
}

// Whether a column only repeats the dates of another, or names the week or the month in which they fall.
bool adds_nothing(const DataFile& file, std::size_t column, std::size_t other) {
  constexpr std::array<Date, 5> lengths{0, 7, 31, 92, 366};
  constexpr std::array forms{DateForm::DayFirst, DateForm::MonthFirst, DateForm::Week, DateForm::Month};
  const auto holds = [&](std::size_t row) {
    return std::ranges::any_of(forms, [&](DateForm own_form) {
      const auto end = parse_date(file.text(row, column), own_form);
      return end && end->period != Period::Day && std::ranges::any_of(forms, [&](DateForm form) {
               const auto day = parse_date(file.text(row, other), form);
               // The two calendars of weeks may be 6 days apart.
               const Date slack = end->period == Period::Week ? 6 : 0;
               return day && day->period < end->period && day->date <= end->date + slack &&
                      day->date >= end->date - lengths.at(static_cast<std::size_t>(end->period));
             });
    });
  };
  const std::size_t count = file.columns().row_count();
  const auto is_same = [&](std::size_t row) {
    if (file.text(row, column) == file.text(row, other)) return true;
    const auto own = read_somehow(file.text(row, column));
    const auto others = read_somehow(file.text(row, other));
    return own && others && own->period != Period::Day && own->period == others->period &&
           own->date == others->date;
  };
  if (std::ranges::all_of(std::views::iota(std::size_t{0}, count), is_same)) return other < column;
  for (std::size_t row = 0; row < count; row += 1 + count / sample_rows) {
    if (!holds(row)) return false;
  }
  return true;
}

bool is_constant(const DataFile& file, std::size_t column) {
  return std::ranges::all_of(std::views::iota(std::size_t{0}, file.columns().row_count()),
                             [&](std::size_t row) { return file.text(row, column) == file.text(0, column); });
}

// The columns that say when the values were published. Delphi numbers each issue by its week, and gives its
// date beside it.
Positions release_columns(const DataFile& file) {
  constexpr std::array names{"issue",   "issuedate",   "version",      "versiondate",
                             "vintage", "vintagedate", "revisiondate", "snapshotdate"};
  Positions found;
  std::optional<std::size_t> release_date;
  bool has_weeks = false;
  for (std::size_t i = 0; i < file.columns().headings().size(); ++i) {
    if (file.is_date_column(i)) continue;
    const std::string bare = bare_label(file.heading(i));
    if (bare == "releasedate" && read_somehow(first_value(file, i))) release_date = i;
    const bool says_so =
        bare.starts_with("asof") || bare.ends_with("asof") || std::ranges::count(names, bare) > 0;
    if (!says_so || !read_somehow(first_value(file, i))) continue;
    found.push_back(i);
    has_weeks = has_weeks || is_compact_week(first_value(file, i));
  }
  if (has_weeks && release_date) found.insert(found.begin(), *release_date);
  return found;
}

// Whether the column gives the date of the file itself.
bool stamps_file(const DataFile& file, std::size_t column) {
  if (!is_constant(file, column)) return false;
  return mentions(file.heading(column), {"update", "extract", "download", "publish", "export"}) ||
         std::ranges::any_of(split_dates(file), [&](const TimeColumn& it) {
           return it.period != Period::Day && !is_constant(file, it.parts.back());
         });
}

Positions without_redundant(const DataFile& file, Positions dated) {
  // Each is compared with each.
  constexpr std::size_t most = 50;
  if (dated.size() > most) return dated;
  const Positions releases = release_columns(file);
  std::erase_if(dated, [&](std::size_t it) { return std::ranges::count(releases, it) > 0; });
  const Positions all = dated;
  std::erase_if(dated, [&](std::size_t column) {
    return stamps_file(file, column) || std::ranges::any_of(all, [&](std::size_t other) {
             return other != column && adds_nothing(file, column, other);
           });
  });
  return dated;
}

// The columns that may hold the times, by how plainly they do.
struct Candidates {
  Positions dated{};
  /// Called `t` or `time`, or for an input, by the model's unit.
  Positions named{};
  /// Months by name, quarters and ranges, which may be mere labels beside a `t`.
  Positions periods{};
  Positions others{};
};

Candidates candidates_in(const DataFile& file) {
  const DataLayout& layout = file.layout();
  const bool takes_dates = layout.times.value_or(TimeKind::Dates) == TimeKind::Dates;
  const std::string unit(layout.model_calendar ? name_of(layout.model_calendar->unit) : "t");
  Candidates found;
  for (std::size_t i = 0; i < file.columns().headings().size(); ++i) {
    const std::string bare = bare_label(file.heading(i));
    const ColumnKind kind = file.kind_of(i);
    if (layout.model_calendar && labels_agree(layout.known_heading, file.heading(i))) continue;
    if (kind == ColumnKind::Dates && takes_dates) {
      const std::string_view text = first_value(file, i);
      const Period period = read_somehow(text).value_or(Moment{}).period;
      const bool has_words = text.size() > 8 || (period != Period::Week && !words_of(text).empty());
      (period != Period::Day && has_words ? found.periods : found.dated).push_back(i);
    } else if (bare == "t" || bare == "time" ||
               (layout.model_calendar && (bare == unit || bare == unit + "s"))) {
      found.named.push_back(i);
    } else if (says_time(file.heading(i)) && kind != ColumnKind::Text) {
      found.others.push_back(i);
    }
  }
  return found;
}

TimeColumn single_column(const DataFile& file, std::size_t position) {
  const DataLayout& layout = file.layout();
  if (layout.times) return {*layout.times, position};
  const std::string_view top = first_value(file, position);
  if (file.kind_of(position) == ColumnKind::Text && parse_season(top)) {
    throw TableFault(
        file.span(0, position), fmt::format("'{}' is a season, which has no one date", top),
        "add ⟨date_format season⟩ to number each season by its first year; if these are months or "
        "weeks, add ⟨date_format month⟩ or ⟨date_format week⟩");
  }
  const bool is_compact_date = looks_like_date(top) && (top.starts_with("19") || top.starts_with("20"));
  const bool holds_dates = is_compact_date || (layout.conventions.weeks && is_compact_week(top)) ||
                           file.kind_of(position) != ColumnKind::Numbers;
  return {holds_dates ? TimeKind::Dates : TimeKind::Numbers, position};
}

TimeColumn column_asked_for(const DataFile& file, const std::string& name) {
  const Columns& columns = file.columns();
  const std::vector<std::string> names = split_outside_brackets(name, ',');
  if (std::ranges::count(columns.headings(), name) == 0 && (names.size() == 2 || names.size() == 3)) {
    TimeColumn joined{TimeKind::Dates, columns.find(names[0]), {columns.find(names[1])}};
    if (names.size() == 3) {
      joined.parts.push_back(columns.find(names[2]));
      return joined;
    }
    const Conventions& conventions = file.layout().conventions;
    auto part = part_named(file.heading(joined.parts[0]));
    if (conventions.weeks || conventions.date_form == DateForm::Week) part = {Period::Week, ""};
    if (conventions.date_form == DateForm::Month) part = {Period::Month, ""};
    if (part && part->period != Period::Day && part->period != Period::Year) {
      joined.period = part->period;
      return joined;
    }
    refuse_option("⟨date⟩", name, fmt::format("column {} may hold weeks or months", names[1]),
                  "name the year first, and add ⟨date_format week⟩ or ⟨date_format month⟩");
  }
  const std::size_t position = columns.find(name);
  const Conventions& conventions = file.layout().conventions;
  for (const TimeColumn& split : split_dates(file)) {
    const bool wants_dates = conventions.weeks || conventions.date_form == DateForm::Week ||
                             conventions.date_form == DateForm::Month;
    if (split.parts.back() == position && (wants_dates || file.kind_of(position) == ColumnKind::Text)) {
      return split;
    }
  }
  return single_column(file, position);
}

// Where no heading says so plainly.
std::vector<TimeColumn> last_resorts(const DataFile& file, const std::vector<TimeColumn>& stamps) {
  const DataLayout& layout = file.layout();
  const auto& headings = file.columns().headings();
  std::vector<TimeColumn> found;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const auto part = part_named(headings[i]);
    const bool holds_seasons = file.kind_of(i) == ColumnKind::Text && parse_season(first_value(file, i));
    const bool holds_weeks = says_week(headings[i]) && parse_week(first_value(file, i), DateForm::Week);
    const bool holds_periods = part && part->is_plain() && file.kind_of(i) == ColumnKind::Numbers;
    if (holds_seasons || holds_weeks || holds_periods) found.push_back({TimeKind::Numbers, i});
  }
  const std::size_t first = headings.front().empty() && headings.size() > 1 ? 1 : 0;
  const bool is_alone = first + 1 == headings.size() && file.kind_of(first) == ColumnKind::Numbers &&
                        (first == 0 || file.kind_of(0) == ColumnKind::Numbers);
  if (!found.empty()) return found;
  if (!stamps.empty()) return stamps;
  if (is_alone && !layout.counts_rows) return {{TimeKind::Rows, first}};
  if (layout.model_calendar && !labels_agree(layout.known_heading, headings[first])) {
    return {{TimeKind::Numbers, first}};
  }
  return {};
}

std::vector<TimeColumn> likely_columns(const DataFile& file) {
  const DataLayout& layout = file.layout();
  const auto each_of = [](const Positions& positions) {
    std::vector<TimeColumn> all;
    for (const std::size_t position : positions) all.push_back({TimeKind::Numbers, position});
    return all;
  };
  Candidates found = candidates_in(file);
  if (layout.model_calendar && !layout.model_calendar->origin && !found.named.empty()) {
    return each_of({found.named.front()});
  }
  Positions dated = found.dated;
  if (!dated.empty() || found.named.empty()) {
    dated.insert(dated.end(), found.periods.begin(), found.periods.end());
  }
  std::ranges::sort(dated);
  const Positions telling = without_redundant(file, dated);
  if (!telling.empty()) return each_of(telling);

  std::vector<TimeColumn> splits;
  if (layout.times.value_or(TimeKind::Dates) == TimeKind::Dates) splits = split_dates(file);
  if (splits.size() > 1 && layout.conventions.weeks) {
    const std::string_view other = layout.conventions.weeks == WeekCalendar::Iso ? "mmwr" : "iso";
    std::erase_if(splits, [&](const TimeColumn& it) { return mentions(name_of(file, it), {other}); });
  }
  const auto is_part = [&](std::size_t column) {
    return !splits.empty() && part_named(file.heading(column)).has_value();
  };
  if (!std::ranges::all_of(found.named, is_part)) {
    return each_of(layout.model_calendar ? Positions{found.named.front()} : found.named);
  }
  if (!splits.empty()) return splits;
  if (!found.others.empty()) return each_of(found.others);
  return last_resorts(file, each_of(dated));
}

}  // namespace

bool may_count_years(const DataFile& file, const std::vector<double>& times) {
  return !file.has_dates() && file.layout().times != TimeKind::Numbers &&
         std::ranges::all_of(times, [](double it) { return it > 1000 && it < 3000; });
}

bool names_period(const std::string& heading) {
  const auto part = part_named(heading);
  return (part && part->is_plain()) || says_time(heading) || mentions(heading, {"season"});
}

std::optional<std::size_t> find_as_of_column(const DataFile& file) {
  const Positions found = release_columns(file);
  if (found.empty()) return std::nullopt;
  const auto is_week = [](std::string_view text) { return parse_week(text, DateForm::Week).has_value(); };
  const bool wants_week = is_week(file.layout().as_of.value_or(""));
  const auto alike =
      std::ranges::find(found, wants_week, [&](std::size_t it) { return is_week(first_value(file, it)); });
  return alike != found.end() ? *alike : found.front();
}

TimeColumn find_time_column(const DataFile& file) {
  const DataLayout& layout = file.layout();
  if (layout.times == TimeKind::Rows) return {TimeKind::Rows};
  if (layout.time_column) return column_asked_for(file, *layout.time_column);
  const std::vector<TimeColumn> found = likely_columns(file);
  if (found.size() == 1) {
    return found[0].kind == TimeKind::Numbers ? single_column(file, found[0].position) : found[0];
  }
  std::vector<std::string> names;
  names.reserve(found.size());
  for (const TimeColumn& column : found) names.push_back(name_of(file, column));
  throw TableFault(
      file.columns().header_span(),
      found.empty() ? "no column holds dates, or is called t, time, day or week"
                    : fmt::format("the times may be those of {}", join_words(names, "or")),
      found.empty()
          ? "name the column of dates or times with ⟨date⟩, or number the rows with ⟨date_format rows⟩; "
            "the columns are " +
                join_words(file.columns().headings())
          : fmt::format("name the column of dates or times, as with ⟨date '{}'⟩", names.back()));
}

}  // namespace epic
