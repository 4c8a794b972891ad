#include "services/inference/horizon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace epic::services {
namespace {

// Whoever has weekly rows may well be counting those.
void check_rows_ahead(double ahead, const FitProblem& fitted, const Forecast& forecast, Context& context) {
  const Model& model = fitted.problem.model;
  const double spacing = row_spacing(fitted);
  const std::string remark = fmt::format("⟨ahead⟩ counts {0}s, and the rows are {1:.4g} {0}s apart",
                                         name_of(model.calendar.unit), spacing);
  const std::string advice =
      fmt::format("for four rows, write ⟨ahead {:.4g}⟩", std::ceil(4 * spacing * 1000) / 1000);
  if (forecast.entries.empty()) {
    throw usage_error("there is no row to forecast: " + remark, advice);
  }
  if (forecast.origin + ahead - forecast.entries.back().datum.t > 0.1 * spacing) {
    context.report({{Severity::Warning,
                     {},
                     fmt::format("the forecast ends at t = {}: {}",
                                 moment(model.calendar, forecast.entries.back().datum.t), remark),
                     advice}});
  }
}

ProblemRequest without_window(ProblemRequest request) {
  request.data.last.reset();
  request.held_out.reset();
  return request;
}

double last_time(const FitProblem& it) { return it.data.times[it.problem.fitted().back().row]; }

class BacktestPlanner {
 public:
  BacktestPlanner(const ProblemRequest& request, const std::vector<std::string>& other_models,
                  Context& context)
      : request_(request), other_models_(other_models), context_(context), unheard_(context.for_part()) {
    const ProblemRequest all_rows = without_window(request);
    ProblemBuilder builder(all_rows, Unknowns::Given, unheard_);
    whole_ = builder.build_without(0, other_models);
    releases_ = builder.releases();
    if (releases_.size() != 1) return;
    releases_.clear();
    context.warn("the data have only one release so far, so each fit sees them as they were revised by then",
                 "the scores may flatter the model; use a file with the earlier releases too");
  }

  std::vector<PlannedForecast> plan(const BacktestDates& dates) {
    const Problem& problem = whole_.front().problem;
    std::vector<PlannedForecast> all;
    for (std::size_t tried = 0; all.size() < dates.count; ++tried) {
      const double back = dates.ahead + static_cast<double>(tried) * dates.every;
      const auto seen = static_cast<std::size_t>(std::ranges::count_if(problem.data, [&](const Datum& it) {
        return it.t <= problem.data.back().t - back + 1e-9 * dates.ahead;
      }));
      std::optional<PlannedForecast> found =
          seen > 0 ? known_up_to(problem.data[seen - 1].row) : std::nullopt;
      if (!found || !has_enough_data(found->models.front().problem)) refuse_count(all.size(), dates);
      const bool is_repeat =
          !all.empty() && last_time(all.back().models.front()) == last_time(found->models.front());
      for (const FitProblem& it : found->models) {
        found->forecasts.push_back(
            plan_forecast(it.problem, it.data, it.problem.fitted().back().t + dates.ahead, false));
      }
      if (is_repeat || found->forecasts.front().entries.empty()) {
        // Some rows may be missing, or a release may have been skipped.
        if (std::min(dates.ahead, dates.every) >= 0.99 * row_spacing(whole_.front())) continue;
        throw usage_error(
            fmt::format(
                "the data have no value within {} after t = {}", is_repeat ? "⟨every⟩" : "⟨ahead⟩",
                moment(found->models.front().problem.model.calendar, found->forecasts.front().origin)),
            fmt::format("both count {}s; make it longer", name_of(problem.model.calendar.unit)));
      }
      all.push_back(std::move(*found));
    }
    std::ranges::reverse(all);
    return all;
  }

 private:
  static bool has_enough_data(const Problem& problem) {
    return problem.fitted_count > std::max<std::size_t>(problem.estimated.size(), 2);
  }

  [[noreturn]] void refuse_count(std::size_t count, const BacktestDates& dates) const {
    throw file_error(
        fmt::format("the {} have room for {}, not {}", releases_.empty() ? "data" : "releases of the data",
                    count_of(count, "back-test", "back-tests"), dates.count),
        fmt::format("lower {}, ⟨every⟩ or ⟨ahead⟩, or use more rows", dates.option));
  }

  std::optional<PlannedForecast> known_up_to(std::size_t row) {
    const Dataset& data = whole_.front().data;
    ProblemRequest known = request_;
    known.held_out.reset();
    std::size_t held_out = data.end - row - 1;
    if (!releases_.empty()) {
      const std::optional<Date> release = release_up_to(data.times[row]);
      if (!release) return std::nullopt;
      known.data.table.reading.as_of = format_date(*release);
      held_out = 0;
    }
    Context own = context_.for_part();
    std::vector<FitProblem> models =
        ProblemBuilder(known, Unknowns::Sampled, own).build_without(held_out, other_models_);
    context_.report(own.diagnostics());
    for (std::size_t i = 0; i < models.size() && !releases_.empty(); ++i) {
      add_later_values(whole_[i], models[i]);
    }
    return PlannedForecast{std::move(known), std::move(models)};
  }

  // The first release that ends with the latest row up to that time. Times must not rise from call to call.
  std::optional<Date> release_up_to(double time) {
    while (!releases_.empty() && end_of(releases_.size() - 1) > time) {
      if (releases_.size() == 1) return std::nullopt;
      releases_.pop_back();
    }
    std::size_t first = releases_.size() - 1;
    while (first > 0 && end_of(first - 1) == end_of(first)) --first;
    return std::isfinite(end_of(first)) ? std::optional(releases_[first]) : std::nullopt;
  }

  // The time of its last value.
  double end_of(std::size_t release) {
    const auto [known, is_new] = ends_.try_emplace(release, -HUGE_VAL);
    if (!is_new) return known->second;
    ProblemRequest request = without_window(request_);
    request.data.table.reading.as_of = format_date(releases_[release]);
    try {
      known->second =
          last_time(ProblemBuilder(request, Unknowns::Given, unheard_).build_without(0, {}).front());
    } catch (const TableFault&) {
      return known->second;
    }
    return known->second;
  }

  // They are what the forecast is scored by.
  static void add_later_values(const FitProblem& whole, FitProblem& earlier) {
    Problem& problem = earlier.problem;
    if (!std::ranges::equal(problem.observables, whole.problem.observables, {}, &Observable::name,
                            &Observable::name)) {
      throw file_error("an early release of the data lacks some of the series",
                       "leave those out with ⟨observe NAME=-⟩, or go less far back");
    }
    const double origin = last_time(earlier);
    const std::optional<Date>& start = whole.problem.model.calendar.origin;
    const double shift = start && whole.data.has_dates ? problem.model.calendar.time_of(*start) : 0;
    for (Datum datum : whole.problem.data) {
      if (whole.data.times[datum.row] <= origin) continue;
      datum.t += shift;
      datum.since += shift;
      problem.data.push_back(std::move(datum));
    }
  }

  const ProblemRequest& request_;
  const std::vector<std::string>& other_models_;
  Context& context_;
  Context unheard_;
  /// With all the rows, as they are known in the end.
  std::vector<FitProblem> whole_;
  /// Empty unless the data have been revised.
  std::vector<Date> releases_;
  std::map<std::size_t, double> ends_;
};

}  // namespace

double row_spacing(const FitProblem& fitted) {
  const Calendar& calendar = fitted.problem.model.calendar;
  return fitted.data.time_in(calendar, fitted.data.spacing) - fitted.data.time_in(calendar, 0);
}

double length_in(const std::string& option, const std::string& text, const FitProblem& fitted) {
  Request request = fitted.request;
  request.quantities = {option_source(option, text)};
  const LoadedModel loaded = load_quietly(fitted.file, request);
  const double length =
      loaded.quantities[0] - (parse_iso_date(trim(text)) ? fitted.problem.fitted().back().t : 0);
  if (length > 0 && std::isfinite(length)) return length;
  throw usage_error(fmt::format("{} cannot be '{}'", option, text),
                    "give a positive time, or a date after the last fitted row");
}

PlannedForecast plan_ahead(ProblemRequest known, std::vector<FitProblem> models,
                           const std::optional<std::string>& ahead, Context& context) {
  const Problem& first = models.front().problem;
  if (!ahead && first.fitted_count == first.data.size()) {
    throw usage_error("⟨ahead⟩ is missing",
                      "say how far to forecast, as in ⟨ahead 28⟩, or score known rows with ⟨holdout⟩");
  }
  const double length = ahead ? length_in("⟨ahead⟩", *ahead, models.front()) : 0;
  PlannedForecast planned{std::move(known), std::move(models)};
  for (const FitProblem& it : planned.models) {
    const Problem& problem = it.problem;
    const double until = std::max(problem.fitted().back().t + length, problem.data.back().t);
    if (problem.model.calendar.origin && !problem.model.calendar.date_at(until)) {
      throw usage_error("⟨ahead⟩ lies beyond the year 9999", "look less far ahead");
    }
    planned.forecasts.push_back(plan_forecast(problem, it.data, until, ahead.has_value()));
  }
  check_rows_ahead(length, planned.models.front(), planned.forecasts.front(), context);
  return planned;
}

std::vector<PlannedForecast> plan_backtest(const ProblemRequest& request,
                                           const std::vector<std::string>& other_models,
                                           const BacktestDates& dates, Context& context) {
  return BacktestPlanner(request, other_models, context).plan(dates);
}

}  // namespace epic::services
