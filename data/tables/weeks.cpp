#include "data/tables/weeks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

using enum WeekCalendar;

std::string_view name_of(WeekCalendar calendar) { return calendar == Iso ? "ISO" : "MMWR"; }

// The calendar that alone has all these weeks.
std::optional<WeekCalendar> calendar_by_week_53(const std::set<Week>& weeks) {
  const auto has_all = [&](WeekCalendar calendar) {
    return std::ranges::all_of(weeks, [&](Week it) {
      return last_day_of(it, calendar) || !last_day_of(it, calendar == Iso ? Mmwr : Iso);
    });
  };
  if (has_all(Iso) == has_all(Mmwr)) return std::nullopt;
  return has_all(Iso) ? Iso : Mmwr;
}

std::optional<WeekCalendar> calendar_named_in(const std::string& text) {
  const bool says_mmwr = mentions(text, {"mmwr", "cdcweek"});
  const bool says_iso =
      mentions(text, {"isoweek", "isoyear", "isowk", "weekiso", "iso8601", "kalenderwoche"}) ||
      has_word(text, {"kw"});
  if (says_mmwr == says_iso) return std::nullopt;
  return says_mmwr ? Mmwr : Iso;
}

// What points to MMWR, but might have another cause.
std::string hint_of_mmwr(const WeekEvidence& evidence) {
  if (mentions(evidence.surroundings,
               {"fluview", "ilinet", "ilitotal", "weightedili", "flusurv", "nrevss"}) ||
      has_word(evidence.surroundings, {"cdc", "mmwr"})) {
    return "the file looks like one of the CDC's";
  }
  if (mentions(evidence.heading, {"epiw", "epiy", "epidemiolog", "semanaepi"}) ||
      has_word(evidence.heading, {"ew"}) || mentions(std::string(evidence.example.text()), {"ew"})) {
    return "an epidemiological week starts on Sunday in some countries and on Monday in others";
  }
  for (const Week week : evidence.weeks) {
    const Week extra{week.year, 53};
    if (week.number == 52 && evidence.weeks.contains({week.year + 1, 1}) && !evidence.weeks.contains(extra) &&
        last_day_of(extra, Iso) && !last_day_of(extra, Mmwr)) {
      return fmt::format("the file lacks week 53 of {}, which only ISO has", week.year);
    }
  }
  return "";
}

}  // namespace

std::optional<Date> last_day_of(Week week, WeekCalendar calendar) {
  const auto fourth = make_date(week.year, 1, 4);
  if (!fourth || week.number < 1 || week.number > 53) return std::nullopt;
  // Day 0 was a Thursday.
  const int since_first_day = ((*fourth + (calendar == Iso ? 3 : 4)) % 7 + 7) % 7;
  const Date last = *fourth - since_first_day + 7 * week.number - 1;
  // A week belongs to the year of its middle day.
  if (parts_of(last - 3)[0] != week.year || parts_of(last)[0] > 9999) return std::nullopt;
  return last;
}

void refuse_week(Week week, WeekCalendar calendar, const Span& span) {
  const WeekCalendar other = calendar == Iso ? Mmwr : Iso;
  throw FileFault(
      span, fmt::format("'{}-{}' is not a date by {} weeks", week.year, week.number, name_of(calendar)),
      last_day_of(week, other) ? fmt::format("it is one by {} weeks; if the file uses those, add ⟨weeks {}⟩",
                                             name_of(other), other == Iso ? "iso" : "mmwr")
                               : "correct it, or give each row its date, as in 2020-03-01");
}

WeekCalendar infer_week_calendar(const WeekEvidence& evidence, std::vector<Diagnostic>& warnings) {
  if (const auto named = calendar_named_in(evidence.heading)) return *named;
  if (const auto proved = calendar_by_week_53(evidence.weeks)) return *proved;
  if (const auto named = calendar_named_in(evidence.surroundings)) return *named;
  const Week week = evidence.example_week;
  const auto by_iso = last_day_of(week, Iso);
  const auto by_mmwr = last_day_of(week, Mmwr);
  // It is refused when it is read.
  if (!by_iso || !by_mmwr) return by_mmwr ? Mmwr : Iso;
  const std::string advice = "add ⟨weeks mmwr⟩ for the CDC's weeks, Sunday to Saturday, or ⟨weeks iso⟩";
  if (const std::string hint = hint_of_mmwr(evidence); !hint.empty()) {
    throw FileFault(evidence.example,
                    fmt::format("week {} of {} is ambiguous: it ends on {} by MMWR weeks and on {} by ISO "
                                "weeks, and {}",
                                week.number, week.year, format_date(*by_mmwr), format_date(*by_iso), hint),
                    advice);
  }
  // 2020-W11 is the ISO standard's own notation, and KW its German name.
  const std::string_view text = evidence.example.text();
  if ((text.size() == 8 && text.substr(4, 2) == "-W") || (text.size() == 7 && text[4] == 'W') ||
      mentions(std::string(text), {"kw"})) {
    return Iso;
  }
  warnings.push_back(
      {Severity::Warning, evidence.example,
       fmt::format("the weeks are read as ISO weeks, so week {} of {} ends on {}; by MMWR weeks "
                   "it ends on {}",
                   week.number, week.year, format_date(*by_iso), format_date(*by_mmwr)),
       advice});
  return Iso;
}

}  // namespace epic
