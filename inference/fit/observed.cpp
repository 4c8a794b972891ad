#include "inference/fit/observed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/tables/headings.hpp"
#include "inference/fit/families.hpp"

namespace epic {
namespace {

void check_values_of(const Observable& observable, Family family, const std::vector<Datum>& own,
                     const Dataset& data, std::vector<Diagnostic>& warnings) {
  if (!counts_things(family) && family != Family::Lognormal) return;
  const auto is_barred = [&](const Datum& it) {
    return it.value < 0 || (it.value == 0 && family == Family::Lognormal);
  };
  if (const auto barred = std::ranges::find_if(own, is_barred); barred != own.end()) {
    const auto others = static_cast<std::size_t>(std::ranges::count_if(own, is_barred) - 1);
    throw TableFault(
        barred->cell,
        fmt::format("{} is {} {} {}{}, and {} has no {} values", observable.source.column, barred->value,
                    data.has_dates ? "on" : "at", data.when(barred->row),
                    others > 0 ? " (as in " + count_of(others, "more row", "more rows") + ")" : "",
                    name_of(family), barred->value < 0 ? "negative" : "zero"),
        barred->value < 0
            ? "add ⟨negative missing⟩ to leave such corrections out, or ⟨negative zero⟩; or "
              "keep clear of them with ⟨from⟩ and ⟨to⟩, or observe with 'normal'"
            : "observe counts with 'negbin', or keep clear of the zeros with ⟨start_at⟩, ⟨from⟩ and ⟨to⟩");
  }
  if (!counts_things(family)) return;
  if (data.population) {
    throw TableFault(
        {}, fmt::format("{} is for counts, and ⟨population⟩ turns them into fractions", name_of(family)),
        "leave out ⟨population⟩, and multiply the model's fraction by the population in the observation");
  }
  const auto broken =
      std::ranges::find_if(own, [](const Datum& it) { return it.value != std::round(it.value); });
  if (broken == own.end()) return;
  warnings.push_back(
      {Severity::Warning, broken->cell,
       fmt::format("{} is for counts, and {} is not a whole number", name_of(family), broken->value),
       "the fit goes on, but its intervals are right only for counts; for rates or averages use 'normal' or "
       "'lognormal'"});
}

void add_covariates(std::vector<Datum>& own, std::span<const DataSeries> columns, const Dataset& data,
                    std::vector<Diagnostic>& warnings) {
  for (const DataSeries& column : columns) {
    for (Datum& datum : own) datum.covariates.push_back(column.values[datum.row]);
    const auto is_lacking = [](const Datum& it) { return std::isnan(it.covariates.back()); };
    const auto first = std::ranges::find_if(own, is_lacking);
    if (first == own.end()) continue;
    const std::size_t row = first->row;
    warnings.push_back({Severity::Warning, column.cells[row],
                        fmt::format("{} left out for want of {}, first {}",
                                    count_of(std::erase_if(own, is_lacking), "value is", "values are"),
                                    column.source.column, data.when(row)),
                        "fill it in"});
  }
}

// New counts that only ever rise do so ever faster. A running total has a few corrections.
bool looks_cumulative(std::vector<double> values) {
  std::erase_if(values, [](double it) { return std::isnan(it); });
  double steepest = 0;
  std::size_t falls = 0;
  std::size_t rises = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    steepest = std::max(steepest, values[i] - values[i - 1]);
    falls += values[i] < values[i - 1] ? 1 : 0;
    rises += values[i] > values[i - 1] ? 1 : 0;
  }
  return 20 * falls <= rises && values.back() - values.end()[-2] < steepest / 3;
}

void warn_of_totals(const Observable& observable, const std::vector<Datum>& own, const DataSeries& whole,
                    std::vector<Diagnostic>& warnings) {
  if (own.size() < 12) return;
  const bool says_so = bare_label(observable.source.column).find("cumul") != std::string::npos;
  if (!(says_so && std::ranges::is_sorted(own, {}, &Datum::value)) && !looks_cumulative(whole.values)) return;
  warnings.push_back({Severity::Warning, own.back().cell,
                      fmt::format("{} hardly ever falls, as if it were cumulative, but {} is an incidence",
                                  observable.source.column, observable.name),
                      "if it is a running total, add ⟨diff⟩"});
}

void warn_of_other_unit(const Model& model, const Dataset& data, std::vector<Diagnostic>& warnings) {
  const auto other = data.other_unit(model.calendar);
  if (!other) return;
  const std::string& unit = *other;
  warnings.push_back(
      {Severity::Warning,
       {},
       fmt::format(
           "the data count {0}s and the model {1}s; the times are taken as they stand, so rates are per {0}",
           unit, name_of(model.calendar.unit)),
       time_unit_named(unit)
           ? fmt::format("write 'time {0}' in the model and give its values in {0}s, or date the rows", unit)
           : "call the column 't'"});
}

}  // namespace

bool uses_incidence(const Observation& observation) {
  return std::ranges::any_of(observation.arguments, [](const Expr& it) { return it.has(trait::incidence); });
}

Settings settings_of(const Model& model, const Observable& observable, const Datum& datum) {
  const Observation& observation = model.observations[observable.observation];
  Settings settings;
  for (std::size_t i = 0; i < datum.covariates.size(); ++i) {
    settings.emplace_back(model.symbols[observation.covariates[i]].offset, datum.covariates[i]);
  }
  if (observation.datum) {
    settings.emplace_back(model.symbols[*observation.datum].offset + observable.element, datum.value);
  }
  return settings;
}

std::vector<SeriesSource> sources_of(const Model& model, const std::vector<Observable>& observables) {
  std::vector<SeriesSource> sources;
  for (const Observable& it : observables) sources.push_back(it.source);
  for (const Observable& it : observables) {
    for (const SymbolId id : model.observations[it.observation].covariates) {
      sources.push_back({model.symbols[id].name, it.source.filters});
    }
  }
  return sources;
}

std::vector<Datum> place_data(const Model& model, const std::vector<Observable>& observables,
                              const Dataset& data, std::vector<Diagnostic>& warnings) {
  data.require_clear_times(model.calendar);
  std::vector<Datum> all;
  std::vector<Datum> early;
  bool has_incidence = false;
  std::span<const DataSeries> covariates = std::span(data.series).subspan(observables.size());
  for (std::size_t i = 0; i < observables.size(); ++i) {
    const Observation& observation = model.observations[observables[i].observation];
    const DataSeries& series = data.series[i];
    const bool is_incidence = uses_incidence(observation);
    has_incidence = has_incidence || is_incidence;
    std::vector<Datum> own;
    for (std::size_t row = data.first; row < data.end; ++row) {
      if (std::isnan(series.values[row])) continue;
      const double t = data.time_in(model.calendar, data.times[row]);
      const double since = is_incidence ? data.time_in(model.calendar, series.since[row]) : t;
      (since < -1e-9 * (t - since) ? early : own)
          .push_back({i, row, std::max(since, 0.0), t, series.values[row], series.cells[row]});
    }
    add_covariates(own, covariates.first(observation.covariates.size()), data, warnings);
    covariates = covariates.subspan(observation.covariates.size());
    check_values_of(observables[i], observation.family, own, data, warnings);
    if (is_incidence) warn_of_totals(observables[i], own, series, warnings);
    if (own.empty() && early.empty()) {
      throw TableFault(series.cells[data.first],
                       fmt::format("{} has no values in these rows", series.source.column),
                       "choose other rows, or another column");
    }
    all.insert(all.end(), own.begin(), own.end());
  }
  for (std::vector<Datum>* list : {&all, &early}) std::ranges::stable_sort(*list, {}, &Datum::row);
  if (!early.empty()) {
    const Diagnostic remark{
        Severity::Warning, early.back().cell,
        fmt::format(
            "{} left out, up to {}: the model starts at t = 0{}, and gives nothing for the time before",
            count_of(early.size(), "value is", "values are"), data.when(early.back().row),
            data.has_dates ? " on " + format_date(model.calendar.origin.value_or(*data.origin)) : ""),
        data.has_dates ? "begin later with ⟨from⟩, or give the model an earlier date with 'time day from'"
                       : "begin later with ⟨from⟩, or number the first interval 1"};
    if (all.empty()) throw TableFault(remark.span, remark.message, remark.advice);
    warnings.push_back(remark);
  }
  if (has_incidence && data.gap_warning) warnings.push_back(*data.gap_warning);
  if (has_incidence && data.dating_warning) warnings.push_back(*data.dating_warning);
  warn_of_other_unit(model, data, warnings);
  return all;
}

}  // namespace epic
