#include "services/inference/horizon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace epic::services {
namespace {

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

// Whoever has weekly rows may well be counting those.
void check_rows_ahead(double ahead, const FitProblem& fitted, const Forecast& forecast, Context& context) {
  const Model& model = fitted.problem.model;
  const double spacing =
      fitted.data.time_in(model.calendar, fitted.data.spacing) - fitted.data.time_in(model.calendar, 0);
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

std::vector<PlannedForecast> plan_backtest(const ForecastRequest& request, const FitProblem& fitted,
                                           ProblemBuilder& builder) {
  if (!request.ahead || parse_iso_date(trim(*request.ahead)) ||
      parse_iso_date(trim(request.every.value_or("")))) {
    throw usage_error("a back-test needs lengths of time", "add ⟨ahead 14⟩, and perhaps ⟨every 7⟩");
  }
  const double ahead = length_in("⟨ahead⟩", *request.ahead, fitted);
  const double every = request.every ? length_in("⟨every⟩", *request.every, fitted) : ahead;
  const std::uint64_t count = count_in("⟨backtest⟩", *request.backtests);
  const Problem& problem = fitted.problem;
  std::size_t last_seen = 0;
  std::vector<PlannedForecast> all;
  while (all.size() < count) {
    const double origin = problem.data.back().t - ahead - static_cast<double>(all.size()) * every;
    const auto seen = static_cast<std::size_t>(
        std::ranges::count_if(problem.data, [&](const Datum& it) { return it.t <= origin + 1e-9 * ahead; }));
    const std::size_t rows_seen = seen > 0 ? problem.data[seen - 1].row + 1 : 0;
    const auto earlier =
        seen > 0 ? std::make_shared<const FitProblem>(builder.build_without(fitted.data.end - rows_seen))
                 : nullptr;
    if (!earlier || earlier->problem.fitted_count <= std::max<std::size_t>(problem.estimated.size(), 2)) {
      throw file_error(fmt::format("the data have room for {}, not {}",
                                   count_of(all.size(), "back-test", "back-tests"), count),
                       "lower ⟨backtest⟩, ⟨every⟩ or ⟨ahead⟩, or use more rows");
    }
    const bool is_repeat = seen == std::exchange(last_seen, seen);
    const Problem& known = earlier->problem;
    all.push_back({earlier, plan_forecast(known, earlier->data, known.fitted().back().t + ahead, false)});
    if (!is_repeat && !all.back().forecast.entries.empty()) continue;
    throw usage_error(
        fmt::format("the data have no value within {} after t = {}", is_repeat ? "⟨every⟩" : "⟨ahead⟩",
                    moment(known.model.calendar, all.back().forecast.origin)),
        fmt::format("both count {}s; make it longer", name_of(problem.model.calendar.unit)));
  }
  std::ranges::reverse(all);
  return all;
}

}  // namespace

std::vector<PlannedForecast> plan_forecasts(const ForecastRequest& request, const FitProblem& fitted,
                                            ProblemBuilder& builder, Context& context) {
  if (request.backtests) return plan_backtest(request, fitted, builder);
  const Problem& problem = fitted.problem;
  const bool holds_out = problem.fitted_count < problem.data.size();
  if (!request.ahead && !holds_out) {
    throw usage_error("⟨ahead⟩ is missing",
                      "say how far to forecast, as in ⟨ahead 28⟩, or score known rows with ⟨holdout⟩");
  }
  const double ahead = request.ahead ? length_in("⟨ahead⟩", *request.ahead, fitted) : 0;
  const double until = std::max(problem.fitted().back().t + ahead, problem.data.back().t);
  if (problem.model.calendar.origin && !problem.model.calendar.date_at(until)) {
    throw usage_error("⟨ahead⟩ lies beyond the year 9999", "look less far ahead");
  }
  Forecast forecast = plan_forecast(problem, fitted.data, until, request.ahead.has_value());
  check_rows_ahead(ahead, fitted, forecast, context);
  return {{nullptr, std::move(forecast)}};
}

}  // namespace epic::services
