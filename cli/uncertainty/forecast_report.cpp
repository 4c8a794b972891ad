#include "cli/uncertainty/forecast_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/output/terminal_plot.hpp"

namespace epic::cli {
namespace {

using Entry = Forecast::Entry;

constexpr std::array<std::pair<const char*, double>, 7> named_levels{{{"q025", 0.025},
                                                                      {"q05", 0.05},
                                                                      {"q25", 0.25},
                                                                      {"q50", 0.5},
                                                                      {"q75", 0.75},
                                                                      {"q95", 0.95},
                                                                      {"q975", 0.975}}};

template <class Visit>
void for_each_ahead(const ForecastReport& report, const Visit& visit) {
  for (const Forecast& forecast : report.forecasts) {
    for (const Entry& entry : forecast.entries) {
      if (entry.horizon > 0) visit(forecast, entry, report.problem.observables[entry.datum.series].name);
    }
  }
}

std::string day_or_time(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return date ? format_date(*date) : exact(t);
}

struct Contest {
  ForecastScore model;
  ForecastScore baseline;

  void add(const Entry& entry) {
    model.add(entry.prediction, entry.datum.value);
    baseline.add(*entry.baseline, entry.datum.value);
  }
  double ratio() const {
    return baseline.interval_score() > 0 ? model.interval_score() / baseline.interval_score() : NAN;
  }
};

struct Contests {
  Contest all;
  std::map<std::size_t, Contest> by_series;
  std::map<double, Contest> by_origin;
  std::map<std::size_t, Contest> by_horizon;

  explicit Contests(const ForecastReport& report) {
    for_each_ahead(report, [&](const Forecast& forecast, const Entry& entry, const std::string&) {
      if (!entry.baseline) return;
      for (Contest* it :
           {&all, &by_series[entry.datum.series], &by_origin[forecast.origin], &by_horizon[entry.horizon]}) {
        it->add(entry);
      }
    });
  }
};

Json forecast_score_json(const ForecastScore& score) {
  Json all{{"wis", score.interval_score()}, {"mae", score.absolute_error()}};
  for (std::size_t i = 0; i < ForecastScore::widths.size(); ++i) {
    all[fmt::format("coverage_{}", ForecastScore::widths[i])] = score.coverage(i);
  }
  return all;
}

Json contest_json(Json all, const Contest& contest) {
  all["n"] = contest.model.count();
  all.update(forecast_score_json(contest.model));
  all.update({{"baseline", forecast_score_json(contest.baseline)}, {"relative_wis", contest.ratio()}});
  return all;
}

Json scores_json(const ForecastReport& report) {
  const Contests contests(report);
  if (contests.all.model.count() == 0) return {};
  Json all = contest_json({}, contests.all);
  for (const auto& [series, it] : contests.by_series) {
    all["series"][report.problem.observables[series].name] = contest_json({}, it);
  }
  for (const auto& [t, it] : contests.by_origin) {
    all["origins"].push_back(
        contest_json({{"t", t}, {"date", date_json(report.problem.model.calendar, t)}}, it));
  }
  for (const auto& [horizon, it] : contests.by_horizon) {
    all["horizons"].push_back(contest_json({{"horizon", horizon}}, it));
  }
  return all;
}

Row score_row(const std::string& name, const ForecastScore& score) {
  Row row{name, std::to_string(score.count()), significant(score.interval_score(), 4),
          significant(score.absolute_error(), 4)};
  for (std::size_t i = 0; i < ForecastScore::widths.size(); ++i) {
    row.push_back(fmt::format("{:.0f}%", 100 * score.coverage(i)));
  }
  return row;
}

}  // namespace

std::string ForecastReport::csv() const {
  const Calendar& calendar = problem.model.calendar;
  const bool is_scored = Contests(*this).all.model.count() > 0;
  Row heading{"series", "t"};
  if (calendar.origin) heading.emplace_back("date");
  heading.emplace_back("mean");
  for (const auto& [name, level] : named_levels) heading.emplace_back(name);
  if (is_scored) heading.insert(heading.end(), {"observed", "wis", "baseline_wis"});
  if (is_backtest) heading.insert(heading.end(), {"origin", "horizon"});
  std::string text = csv_line(heading);
  for_each_ahead(*this, [&](const Forecast& forecast, const Entry& entry, const std::string& series) {
    Row row{inert_text(series), exact(entry.datum.t)};
    if (calendar.origin) row.push_back(day_or_time(calendar, entry.datum.t));
    row.push_back(exact(entry.prediction.mean));
    for (const auto& [name, level] : named_levels) row.push_back(exact(entry.prediction.quantile(level)));
    const double value = entry.datum.value;
    if (entry.baseline) {
      row.insert(row.end(), {exact(value), exact(weighted_interval_score(entry.prediction, value)),
                             exact(weighted_interval_score(*entry.baseline, value))});
    }
    row.resize(heading.size() - (is_backtest ? 2 : 0));
    if (is_backtest) {
      row.insert(row.end(), {day_or_time(calendar, forecast.origin), std::to_string(entry.horizon)});
    }
    text += csv_line(row);
  });
  return text;
}

std::string ForecastReport::hub_csv(const std::string& location) const {
  const Calendar& calendar = problem.model.calendar;
  std::string text = csv_line({"reference_date", "target", "horizon", "target_end_date", "location",
                               "output_type", "output_type_id", "value"});
  for_each_ahead(*this, [&](const Forecast& forecast, const Entry& entry, const std::string& series) {
    for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
      text +=
          csv_line({day_or_time(calendar, forecast.origin), inert_text(series), std::to_string(entry.horizon),
                    day_or_time(calendar, entry.datum.t), inert_text(location), "quantile",
                    exact(quantile_levels[i]), exact(entry.prediction.quantiles[i])});
    }
  });
  return text;
}

Json ForecastReport::json() const {
  Json series = Json::object();
  for_each_ahead(*this, [&](const Forecast& forecast, const Entry& entry, const std::string& name) {
    Json row{{"t", entry.datum.t},
             {"date", date_json(problem.model.calendar, entry.datum.t)},
             {"origin", forecast.origin},
             {"horizon", entry.horizon},
             {"observed", entry.datum.value},
             {"mean", entry.prediction.mean}};
    for (const auto& [key, level] : named_levels) row[key] = entry.prediction.quantile(level);
    row["quantiles"] = entry.prediction.quantiles;
    series[name].push_back(std::move(row));
  });
  return {{"model", problem.model.name},
          {"origin", date_json(problem.model.calendar, 0)},
          {"levels", quantile_levels},
          {"forecast", series},
          {"scores", scores_json(*this)}};
}

std::vector<plot::ResultTable> ForecastReport::forecast_tables() const {
  constexpr std::size_t most_rows = 14;
  std::vector<plot::ResultTable> tables;
  for (std::size_t series = 0; series < problem.observables.size() && !is_backtest; ++series) {
    std::vector<const Entry*> own;
    for_each_ahead(*this, [&](const Forecast&, const Entry& entry, const std::string&) {
      if (entry.datum.series == series) own.push_back(&entry);
    });
    if (own.empty()) continue;
    const bool has_values =
        std::ranges::any_of(own, [](const Entry* it) { return it->baseline.has_value(); });
    const std::size_t stride = own.size() <= most_rows ? 1 : 7 * ((own.size() - 1) / (7 * most_rows) + 1);
    std::vector<Row> rows{{problem.model.calendar.origin ? "date" : "t", "2.5%", "25%", "median", "75%",
                           "97.5%", has_values ? "observed" : ""}};
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (i > 0 && (i + 1) % stride != 0 && i + 1 < own.size()) continue;
      Row& row = rows.emplace_back(Row{problem.model.calendar.origin
                                           ? day_or_time(problem.model.calendar, own[i]->datum.t)
                                           : rounded(own[i]->datum.t)});
      for (const double level : {0.025, 0.25, 0.5, 0.75, 0.975}) {
        row.push_back(significant(own[i]->prediction.quantile(level), 4));
      }
      row.push_back(has_values ? significant(own[i]->datum.value, 4) : "");
    }
    tables.push_back(
        {fmt::format("Forecast of {}{}", problem.observables[series].name,
                     stride > 1 ? fmt::format(": {} of {} rows", rows.size() - 1, own.size()) : ""),
         std::move(rows)});
  }
  return tables;
}

std::vector<plot::ResultTable> ForecastReport::score_tables() const {
  const Contests contests(*this);
  std::vector<plot::ResultTable> tables;
  if (contests.by_origin.size() > 1) {
    std::vector<Row> rows{{"from", "WIS", "no change", "ratio", "in 95%"}};
    for (const auto& [t, it] : contests.by_origin) {
      rows.push_back({day_or_time(problem.model.calendar, t), significant(it.model.interval_score(), 4),
                      significant(it.baseline.interval_score(), 4), significant(it.ratio(), 2),
                      fmt::format("{:.0f}%", 100 * it.model.coverage(2))});
    }
    tables.push_back({"Each forecast", std::move(rows)});
  }
  for (const auto& [series, it] : contests.by_series) {
    const std::string verdict =
        it.model.interval_score() < it.baseline.interval_score() ? "beats" : "does not beat";
    tables.push_back({fmt::format("Scores of {}: the model {} the no-change forecast",
                                  problem.observables[series].name, verdict),
                      {{"", "values", "WIS", "MAE", "in 50%", "in 90%", "in 95%"},
                       score_row("model", it.model),
                       score_row("no change", it.baseline)}});
  }
  return tables;
}

std::vector<Diagnostic> ForecastReport::warnings() const {
  std::vector<Diagnostic> all;
  const Contests contests(*this);
  for (const auto& [series, it] : contests.by_series) {
    if (it.model.count() < 4 || it.model.coverage(2) >= 0.7) continue;
    all.push_back(
        {Severity::Warning,
         {},
         fmt::format("only {:.0f}% of the unseen values of {} fell in their 95% intervals",
                     100 * it.model.coverage(2), problem.observables[series].name),
         "the intervals hold only if the model does; expect its other forecasts to be too sure as well"});
  }
  return all;
}

std::string ForecastReport::terminal_picture(bool logarithmic, bool colour) const {
  if (is_backtest) return "";
  const std::vector<Entry>& entries = forecasts.front().entries;
  constexpr std::array levels{0.5, 0.025, 0.975};
  TerminalPlot picture({problem.observables.front().name, "median", "2.5%", "97.5%"},
                       std::max(entries.back().datum.t, problem.data.back().t), terminal_width(),
                       logarithmic);
  for (const Datum& datum : problem.data) {
    if (datum.series == 0) picture.add_dot(0, datum.t, datum.value);
  }
  for (const Entry& entry : entries) {
    for (std::size_t i = 0; i < levels.size() && entry.datum.series == 0 && entry.horizon > 0; ++i) {
      picture.add(i + 1, entry.datum.t, entry.prediction.quantile(levels[i]));
    }
  }
  return picture.draw(fmt::format("t in {}s", name_of(problem.model.calendar.unit)), colour) + '\n';
}

}  // namespace epic::cli
