#include "services/inference/waves.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/tables/headings.hpp"
#include "data/tables/numbers.hpp"
#include "inference/waves/fragments.hpp"

namespace epic::services {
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
      return it.picks() && bare_label(it.column) == bare_label(filter.column);
    };
    if (!filter.picks()) continue;
    name += (name.empty() ? "" : ", ") + filter.value;
    if (whole.repeats != Selection::Repeats::Refused || std::ranges::count_if(whole.filters, is_rival) < 2 ||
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

void give_populations(const std::vector<std::string>& populations, std::vector<Place>& places) {
  std::vector<std::string> given;
  for (const std::string& text : populations) {
    const bool is_list = places.size() > 1 && !looks_like_number(text) && text.find('=') == std::string::npos;
    std::ranges::copy(is_list ? split_outside_brackets(text, ',') : std::vector{text},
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
    const auto place = sign == std::string::npos ? places.begin() + static_cast<std::ptrdiff_t>(i)
                                                 : std::ranges::find_if(places, [&](const Place& it) {
                                                     return labels_agree(given[i].substr(0, sign), it.name);
                                                   });
    if (place != places.end()) {
      place->selection.population = trim(std::string_view(given[i]).substr(sign + 1));
    }
  }
  if (std::ranges::all_of(places, [](const Place& it) { return it.selection.population.has_value(); })) {
    return;
  }
  throw usage_error(
      fmt::format("give one ⟨population⟩{}", names[0].empty() ? "" : " each for " + join_words(names)),
      "list them in that order, or by name, as in ⟨population Japan=125591188⟩, or name a column that holds "
      "them");
}

std::vector<Days> day_ranges(const std::string& option, const std::vector<std::string>& texts,
                             const Dataset& data) {
  std::vector<Days> all;
  for (const std::string& text : texts) {
    std::vector<double> ends;
    for (const std::string& part : split_outside_brackets(text, ':')) {
      const auto date = data.origin ? parse_iso_date(part) : std::nullopt;
      ends.push_back(date ? *date - *data.origin : parse_number(part, '.').value_or(NAN));
    }
    if (ends.size() != 2 || !(ends[0] < ends[1])) {
      throw usage_error(fmt::format("{} cannot be '{}'", option, text),
                        "give the first and the last day, as in 1:125 or 2020-03-01:2020-06-30");
    }
    all.push_back({ends[0], ends[1]});
  }
  return all;
}

WaveStudy study_place(const WavesRequest& request, const DataFile& file, const std::string& column,
                      Place place, std::vector<Diagnostic>& warnings) {
  // A logarithm needs a first case.
  if (!place.selection.start_at && !place.selection.from) {
    place.selection.start_at = std::numeric_limits<double>::min();
  }
  const Dataset data = select_data(file, {{column}}, place.selection, warnings);
  WaveOptions options{day_ranges("⟨wave⟩", request.waves, data),
                      day_ranges("⟨growth⟩", request.growth, data),
                      {},
                      request.recovery_rate};
  if (request.fragments) options.fragments = count_in("⟨fragments⟩", *request.fragments);
  if (options.fragments > max_fragments) {
    throw usage_error(fmt::format("⟨fragments⟩ is over the limit of {}", max_fragments),
                      "ask for fewer, or use fewer rows");
  }
  return study_waves(place.name, data, options, warnings);
}

}  // namespace

WavesResult find_waves(const WavesRequest& request, Context& context) {
  Selection selection = selection_from(request.data);
  refuse_replicates(request.data, "⟨waves()⟩");
  if (request.data.table.reading.counts_rows && !selection.differences) selection.cumulates = true;
  if (!request.populations.empty()) selection.population = request.populations.front();
  std::vector<Place> places = places_in(selection);
  give_populations(request.populations, places);
  if (selection.differences) {
    throw usage_error("waves takes running totals, and ⟨diff⟩ undoes them", "leave it out");
  }
  if (!(request.recovery_rate.value_or(1) > 0)) {
    throw usage_error("⟨recovery⟩ is a rate above 0", "for ten days of illness, write 0.1");
  }
  const std::vector<std::string>& columns = request.columns;
  const DataFile file = open_data(request.data, columns.empty() ? "" : columns.front(), context);
  if (columns.size() > 1 || (columns.empty() && !file.implied_column())) {
    throw usage_error("waves takes one ⟨column⟩ of running totals",
                      "the columns are " + join_words(file.columns().headings()));
  }
  WavesResult result{columns.empty() ? *file.implied_column() : columns.front()};
  std::vector<Diagnostic> warnings;
  for (const Place& place : places) {
    result.studies.push_back(study_place(request, file, result.column, place, warnings));
  }
  context.report(warnings);
  return result;
}

}  // namespace epic::services
