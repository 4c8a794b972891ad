#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/data/data_argument.hpp"
#include "cli/data/saved_values.hpp"
#include "cli/data/waves_report.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/flag_text.hpp"
#include "cli/output/table.hpp"
#include "cli/plot_file.hpp"
#include "grammar/text.hpp"
#include "inference/waves/fragments.hpp"
#include "plot/data_figures.hpp"

namespace epic::cli {
namespace {

struct Place {
  std::string name;
  Selection selection;
};

// Several values for one column are several places, unless they are to be added up.
std::vector<Place> places_in(const Selection& whole) {
  std::vector<Place> places{{"", whole}};
  std::string name;
  for (const Filter& filter : whole.filters) {
    const auto is_rival = [&](const Filter& it) {
      return !it.excludes && bare_label(it.column) == bare_label(filter.column);
    };
    if (filter.excludes) continue;
    name += (name.empty() ? "" : ", ") + filter.value;
    if (whole.sums || std::ranges::count_if(whole.filters, is_rival) < 2 ||
        &*std::ranges::find_if(whole.filters, is_rival) != &filter) {
      continue;
    }
    for (const Place& place : std::exchange(places, {})) {
      for (const Filter& rival : whole.filters) {
        if (!is_rival(rival)) continue;
        Place& own = places.emplace_back(place);
        own.name += (own.name.empty() ? "" : ", ") + rival.value;
        std::erase_if(own.selection.filters, is_rival);
        own.selection.filters.push_back(rival);
      }
    }
  }
  if (places.size() == 1) places[0].name = name;
  return places;
}

// One for each place, by name or in order, or one column for them all.
void give_populations(const std::vector<std::string>& flags, std::vector<Place>& places) {
  std::vector<std::string> given;
  for (const std::string& flag : flags) {
    const bool is_list = places.size() > 1 && !looks_like_number(flag) && flag.find('=') == std::string::npos;
    std::ranges::copy(is_list ? split_outside_brackets(flag, ',') : std::vector{flag},
                      std::back_inserter(given));
  }
  if (given.empty() ||
      (given.size() == 1 && !looks_like_number(given[0]) && given[0].find('=') == std::string::npos)) {
    return;
  }
  std::vector<std::string> names;
  for (Place& place : places) {
    names.push_back(place.name);
    place.selection.population.reset();
  }
  for (std::size_t i = 0; i < given.size() && given.size() == places.size(); ++i) {
    const std::size_t sign = given[i].rfind('=');
    const auto place = sign == std::string::npos
                           ? places.begin() + static_cast<std::ptrdiff_t>(i)
                           : std::ranges::find(places, bare_label(given[i].substr(0, sign)),
                                               [](const Place& it) { return bare_label(it.name); });
    if (place != places.end()) {
      place->selection.population = trim(std::string_view(given[i]).substr(sign + 1));
    }
  }
  if (std::ranges::all_of(places, [](const Place& it) { return it.selection.population.has_value(); })) {
    return;
  }
  throw Refusal(
      Status::Usage,
      fmt::format("give one --population{}", names[0].empty() ? "" : " each for " + join_words(names)),
      "list them in that order, or by name, as in --population Japan=125591188, or name a column that holds "
      "them");
}

std::vector<Days> days_in_flags(const std::string& flag, const std::vector<std::string>& texts,
                                const Dataset& data) {
  std::vector<Days> all;
  for (const std::string& text : texts) {
    std::vector<double> ends;
    for (const std::string& part : split_outside_brackets(text, ':')) {
      const auto date = data.origin ? parse_iso_date(part) : std::nullopt;
      ends.push_back(date ? *date - *data.origin : parse_number(part, '.').value_or(NAN));
    }
    if (ends.size() != 2 || !(ends[0] < ends[1])) {
      throw Refusal(Status::Usage, fmt::format("{} cannot be '{}'", flag, text),
                    "give the first and the last day, as in 1:125 or 2020-03-01:2020-06-30");
    }
    all.push_back({ends[0], ends[1]});
  }
  return all;
}

WaveStudy study_place(const Arguments& arguments, const DataFile& file, const std::string& column,
                      Place place, std::vector<Diagnostic>& warnings) {
  // A logarithm needs a first case.
  if (!place.selection.start_at && !place.selection.from) {
    place.selection.start_at = std::numeric_limits<double>::min();
  }
  const Dataset data = select_data(file, {{column}}, place.selection, warnings);
  const WaveFlags& flags = arguments.waves;
  WaveOptions options{days_in_flags("--wave", flags.waves, data),
                      days_in_flags("--growth", flags.growth, data),
                      {},
                      flags.recovery_rate};
  if (flags.fragments) options.fragments = count_in("--fragments", *flags.fragments);
  if (options.fragments > most_fragments) {
    throw Refusal(Status::Usage, fmt::format("--fragments is over the limit of {}", most_fragments),
                  "ask for fewer, or use fewer rows");
  }
  return study_waves(place.name, data, options, warnings);
}

std::string saved_sir(const Arguments& arguments, std::span<const WaveStudy> studies) {
  const std::vector<std::string> names = split_outside_brackets(arguments.waves.saved_names, ',');
  const std::size_t number = count_in("--save-wave", arguments.waves.saved_wave);
  if (studies.size() > 1) throw Refusal(Status::Usage, "--save takes one series", "pick it with one --where");
  if (names.size() != 5) {
    throw Refusal(Status::Usage, "--names takes five names",
                  "write --names beta,gamma,S,I,R; an empty one is left out");
  }
  const WaveStudy& study = studies.front();
  if (number > study.waves.size() || !study.waves[number - 1].sir) {
    throw Refusal(Status::Fault, fmt::format("there is no starting SIR for wave {}", number),
                  "see the waves first, without --save");
  }
  const Wave& wave = study.waves[number - 1];
  if (std::isnan(wave.sir->susceptible)) {
    throw Refusal(Status::Usage, "a starting SIR is in fractions of a population", "add --population");
  }
  const std::array values{wave.sir->a, wave.sir->b, wave.sir->susceptible, wave.sir->infected,
                          wave.sir->recovered};
  std::string text = saved_heading(arguments, study.calendar.date_at(wave.days.from));
  for (std::size_t i = 0; i < values.size(); ++i) {
    text += names[i].empty() ? "" : fmt::format("{} = {}\n", names[i], values[i]);
  }
  return text;
}

}  // namespace

Status waves_command(const Arguments& arguments) {
  const DataFlags& flags = arguments.data;
  std::vector<Place> places = places_in(selection_from(arguments));
  give_populations(flags.populations, places);
  if (flags.selection.differences) {
    throw Refusal(Status::Usage, "waves takes running totals, and --diff undoes them", "leave it out");
  }
  if (!(arguments.waves.recovery_rate.value_or(1) > 0)) {
    throw Refusal(Status::Usage, "--recovery is a rate above 0", "for ten days of illness, write 0.1");
  }
  std::vector<Diagnostic> warnings;
  WarningLog log;
  const DataFile file = open_data(arguments, flags.columns.empty() ? "" : flags.columns.front(), log);
  if (flags.columns.size() > 1 || (flags.columns.empty() && !file.is_wide())) {
    throw Refusal(Status::Usage, "waves takes one --column of running totals",
                  "the columns are " + join_words(file.columns().headings()));
  }
  const std::string column =
      flags.columns.empty() ? std::string(DataFile::wide_column) : flags.columns.front();
  ResultFile result(arguments, {flags.file});
  PlotFile picture(arguments, {flags.file});
  std::optional<ResultFile> saved = open_saved(arguments, {flags.file});

  std::vector<WaveStudy> studies;
  for (const Place& place : places) studies.push_back(study_place(arguments, file, column, place, warnings));

  log.add(warnings);
  if (saved) saved->write(saved_sir(arguments, studies));
  if (picture) {
    const std::string title = column + (studies.front().population ? " for each person" : "");
    picture.write(plot::waves_figure(title, studies),
                  {.model = {},
                   .diagnostics = log.all(),
                   .quantities = {},
                   .scenarios = {},
                   .sources = {},
                   .files = {}},
                  waves_tables(studies));
  }
  if (arguments.json) {
    Json all = waves_json(studies);
    all["diagnostics"] = diagnostics_json(log.all());
    result.write(json_line(all));
  } else {
    result.write(result.is_for_people() ? titled_tables(waves_tables(studies), result.shows_colour())
                                        : waves_csv(studies));
  }
  picture.commit();
  if (saved) saved->commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
