#include "cli/uncertainty/horizon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/ensemble/crew.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

double length_in(const std::string& flag, const std::string& text, const PosedProblem& posed) {
  Request request = posed.request;
  request.quantities = {flag_source(flag, text)};
  const LoadedModel loaded = load_quietly(posed.file, request);
  const double length =
      loaded.quantities[0] - (parse_iso_date(trim(text)) ? posed.problem.fitted().back().t : 0);
  if (length > 0 && std::isfinite(length)) return length;
  throw Refusal(Status::Usage, fmt::format("{} cannot be '{}'", flag, text),
                "give a positive time, or a date after the last fitted row");
}

// Whoever has weekly rows may well be counting those.
void check_rows_ahead(double ahead, const PosedProblem& posed, const Forecast& forecast, WarningLog& log) {
  const Model& model = posed.problem.model;
  const double spacing = time_in(model, posed.data, posed.data.spacing) - time_in(model, posed.data, 0);
  const std::string remark = fmt::format("--ahead counts {0}s, and the rows are {1:.4g} {0}s apart",
                                         name_of(model.calendar.unit), spacing);
  const std::string advice =
      fmt::format("for four rows, write --ahead {:.4g}", std::ceil(4 * spacing * 1000) / 1000);
  if (forecast.entries.empty()) {
    throw Refusal(Status::Usage, "there is no row to forecast: " + remark, advice);
  }
  if (forecast.origin + ahead - forecast.entries.back().datum.t > 0.1 * spacing) {
    log.add({{Severity::Warning,
              {},
              fmt::format("the forecast ends at t = {}: {}",
                          moment(model.calendar, forecast.entries.back().datum.t), remark),
              advice}});
  }
}

std::vector<PlannedForecast> plan_backtest(const ForecastFlags& flags, const PosedProblem& posed) {
  if (!flags.ahead || parse_iso_date(trim(*flags.ahead)) || parse_iso_date(trim(flags.every.value_or("")))) {
    throw Refusal(Status::Usage, "a back-test needs lengths of time",
                  "add --ahead 14, and perhaps --every 7");
  }
  const double ahead = length_in("--ahead", *flags.ahead, posed);
  const double every = flags.every ? length_in("--every", *flags.every, posed) : ahead;
  const std::uint64_t count = count_in("--backtest", *flags.backtests);
  Problem problem = posed.problem;
  std::vector<PlannedForecast> all;
  while (all.size() < count) {
    const double origin = problem.data.back().t - ahead - static_cast<double>(all.size()) * every;
    const auto seen = static_cast<std::size_t>(
        std::ranges::count_if(problem.data, [&](const Datum& it) { return it.t <= origin + 1e-9 * ahead; }));
    if (seen <= std::max<std::size_t>(problem.estimated.size(), 2)) {
      throw Refusal(Status::Fault,
                    fmt::format("the data have room for {}, not {}",
                                count_of(all.size(), "back-test", "back-tests"), count),
                    "lower --backtest, --every or --ahead, or use more rows");
    }
    const bool is_repeat = !all.empty() && seen == problem.fitted_count;
    problem.fitted_count = seen;
    all.push_back({seen, plan_forecast(problem, posed.data, problem.fitted().back().t + ahead, false)});
    if (!is_repeat && !all.back().forecast.entries.empty()) continue;
    throw Refusal(
        Status::Usage,
        fmt::format("the data have no value within {} after t = {}", is_repeat ? "--every" : "--ahead",
                    moment(problem.model.calendar, all.back().forecast.origin)),
        fmt::format("both count {}s; make it longer", name_of(problem.model.calendar.unit)));
  }
  std::ranges::reverse(all);
  return all;
}

}  // namespace

std::vector<PlannedForecast> plan_forecasts(const Arguments& arguments, const PosedProblem& posed,
                                            WarningLog& log) {
  const ForecastFlags& flags = arguments.forecast;
  if (flags.backtests) return plan_backtest(flags, posed);
  const Problem& problem = posed.problem;
  const bool holds_out = problem.fitted_count < problem.data.size();
  if (!flags.ahead && !holds_out) {
    throw Refusal(Status::Usage, "--ahead is missing",
                  "say how far to forecast, as in --ahead 28, or score known rows with --holdout");
  }
  const double ahead = flags.ahead ? length_in("--ahead", *flags.ahead, posed) : 0;
  const double until = std::max(problem.fitted().back().t + ahead, problem.data.back().t);
  if (problem.model.calendar.origin && !problem.model.calendar.date_at(until)) {
    throw Refusal(Status::Usage, "--ahead lies beyond the year 9999", "look less far ahead");
  }
  Forecast forecast = plan_forecast(problem, posed.data, until, flags.ahead.has_value());
  check_rows_ahead(ahead, posed, forecast, log);
  return {{problem.fitted_count, std::move(forecast)}};
}

}  // namespace epic::cli
