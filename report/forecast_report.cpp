#include "report/forecast_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plot/posterior_figures.hpp"
#include "report/sample_report.hpp"
#include "report/terminal_plot.hpp"
#include "report/trajectory_report.hpp"

namespace epic::report {
namespace {

using services::ForecastResult;
using Entry = Forecast::Entry;

constexpr std::array<std::pair<const char*, double>, 7> named_levels{{{"q025", 0.025},
                                                                      {"q05", 0.05},
                                                                      {"q25", 0.25},
                                                                      {"q50", 0.5},
                                                                      {"q75", 0.75},
                                                                      {"q95", 0.95},
                                                                      {"q975", 0.975}}};

template <class Visit>
void for_each_ahead(const ForecastResult& result, const Visit& visit) {
  for (const Forecast& forecast : result.forecasts) {
    for (const Entry& entry : forecast.entries) {
      if (entry.horizon > 0) {
        visit(forecast, entry, result.fitted.problem.observables[entry.datum.series].name);
      }
    }
  }
}

std::string day_or_time(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return date ? format_date(*date) : exact(t);
}

Json forecast_score_json(const ForecastScore& score) {
  Json all{{"wis", score.interval_score()}, {"mae", score.absolute_error()}};
  for (std::size_t i = 0; i < ForecastScore::widths.size(); ++i) {
    all[fmt::format("coverage_{}", ForecastScore::widths[i])] = score.coverage(i);
  }
  return all;
}

Json comparison_json(Json all, const ScoreComparison& scores) {
  all["n"] = scores.model.count();
  all.update(forecast_score_json(scores.model));
  all.update({{"baseline", forecast_score_json(scores.baseline)}, {"relative_wis", scores.relative_score()}});
  return all;
}

Json scores_json(const ForecastResult& result) {
  const ForecastScores& scores = result.scores;
  if (scores.all.model.count() == 0) return {};
  Json all = comparison_json({}, scores.all);
  for (const auto& [series, it] : scores.by_series) {
    all["series"][result.fitted.problem.observables[series].name] = comparison_json({}, it);
  }
  for (const auto& [t, it] : scores.by_origin) {
    all["origins"].push_back(
        comparison_json({{"t", t}, {"date", date_json(result.fitted.problem.model.calendar, t)}}, it));
  }
  for (const auto& [horizon, it] : scores.by_horizon) {
    all["horizons"].push_back(comparison_json({{"horizon", horizon}}, it));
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

plot::ResultTable comparison_table(const std::string& subject, const ScoreComparison& scores) {
  const bool is_better = scores.model.interval_score() < scores.baseline.interval_score();
  return {fmt::format("Scores of {}: the model {} the no-change forecast", subject,
                      is_better ? "beats" : "does not beat"),
          {{"", "values", "WIS", "MAE", "in 50%", "in 90%", "in 95%"},
           score_row("model", scores.model),
           score_row("no change", scores.baseline)}};
}

std::vector<plot::ResultTable> forecast_tables(const ForecastResult& result) {
  const Problem& problem = result.fitted.problem;
  constexpr std::size_t max_rows = 14;
  std::vector<plot::ResultTable> tables;
  for (std::size_t series = 0; series < problem.observables.size() && !result.is_backtest; ++series) {
    std::vector<const Entry*> own;
    for_each_ahead(result, [&](const Forecast&, const Entry& entry, const std::string&) {
      if (entry.datum.series == series) own.push_back(&entry);
    });
    if (own.empty()) continue;
    const bool has_values =
        std::ranges::any_of(own, [](const Entry* it) { return it->baseline.has_value(); });
    const std::size_t stride = own.size() <= max_rows ? 1 : 7 * ((own.size() - 1) / (7 * max_rows) + 1);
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

std::vector<plot::ResultTable> score_tables(const ForecastResult& result) {
  const Problem& problem = result.fitted.problem;
  const ForecastScores& scores = result.scores;
  std::vector<plot::ResultTable> tables;
  if (scores.by_origin.size() > 1) {
    std::vector<Row> rows{{"from", "WIS", "no change", "ratio", "in 95%"}};
    for (const auto& [t, it] : scores.by_origin) {
      rows.push_back({day_or_time(problem.model.calendar, t), significant(it.model.interval_score(), 4),
                      significant(it.baseline.interval_score(), 4), significant(it.relative_score(), 2),
                      fmt::format("{:.0f}%", 100 * it.model.coverage(2))});
    }
    tables.push_back({"Each forecast", std::move(rows)});
  }
  for (const auto& [series, it] : scores.by_series) {
    tables.push_back(comparison_table(problem.observables[series].name, it));
  }
  return tables;
}

ScoreComparison pooled_scores(const services::Grouped<ForecastResult>& all) {
  ForecastScores scores;
  for (const auto& group : all.groups) {
    for (const Forecast& it : group.result.forecasts) scores.add(it);
  }
  return scores.all;
}

plot::ResultTable weight_table(const ForecastResult& result) {
  std::vector<Row> rows{{"from"}};
  rows[0].insert(rows[0].end(), result.model_names.begin(), result.model_names.end());
  for (const Forecast& it : result.forecasts) {
    Row& row = rows.emplace_back(Row{day_or_time(result.fitted.problem.model.calendar, it.origin)});
    for (const double weight : it.weights) row.push_back(fmt::format("{:.3f}", weight));
  }
  return {"Weights", std::move(rows)};
}

Json models_json(const ForecastResult& result) {
  Json all = Json::array();
  for (std::size_t i = 0; i < result.model_names.size(); ++i) {
    Json& own = all.emplace_back(
        Json{{"model", result.model_names[i]}, {"weight", result.forecasts.back().weights[i]}});
    if (!result.is_backtest) own.update(sample_json(result.samples[i]));
    for (const Forecast& it :
         result.is_backtest ? std::span(result.forecasts) : std::span<const Forecast>()) {
      own["weights"].push_back(it.weights[i]);
    }
  }
  return all;
}

std::string hub_lines(const ForecastResult& result) {
  const Calendar& calendar = result.fitted.problem.model.calendar;
  std::string text;
  for_each_ahead(result, [&](const Forecast& forecast, const Entry& entry, const std::string& series) {
    for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
      text +=
          csv_line({day_or_time(calendar, forecast.origin), inert_text(series), std::to_string(entry.horizon),
                    day_or_time(calendar, entry.datum.t), inert_text(result.location.value_or("")),
                    "quantile", exact(quantile_levels[i]), exact(entry.prediction.quantiles[i])});
    }
  });
  return text;
}

// Its texts are all the hub's own, which would refuse any other spelling.
std::string submission_lines(const ForecastResult& result) {
  const HubRound& round = *result.round;
  std::string text;
  for (const HubTask& task : result.hub_tasks) {
    const HubTarget& target = round.targets[task.target];
    std::map<std::string, std::string> cells = target.fixed;
    cells.insert({{"horizon", std::to_string(task.horizon)},
                  {"location", task.location},
                  {round.date_column, format_date(task.date)}});
    Row start;
    for (const std::string& it : round.columns) {
      start.push_back(target.columns.contains(it) ? cells.at(it) : "NA");
    }
    for (const HubValue& it :
         hub_values(round, task, result.forecasts.front().entries[task.entry].prediction)) {
      Row row = start;
      const auto spelled = [](double value) {
        return value == std::round(value) ? fmt::format("{:.0f}", value + 0.0) : exact(value);
      };
      row.insert(row.end(), {it.type, std::isnan(it.id) ? "NA" : spelled(it.id), spelled(it.value)});
      text += csv_line(row);
    }
  }
  return text;
}

std::string terminal_picture(const ForecastResult& result, const Screen& screen, bool logarithmic) {
  const Problem& problem = result.fitted.problem;
  if (result.is_backtest) return "";
  const std::vector<Entry>& entries = result.forecasts.front().entries;
  constexpr std::array levels{0.5, 0.025, 0.975};
  TerminalPlot picture({problem.observables.front().name, "median", "2.5%", "97.5%"},
                       std::max(entries.back().datum.t, problem.data.back().t), screen, logarithmic);
  for (const Datum& datum : problem.data) {
    if (datum.series == 0) picture.add_dot(0, datum.t, datum.value);
  }
  for (const Entry& entry : entries) {
    for (std::size_t i = 0; i < levels.size() && entry.datum.series == 0 && entry.horizon > 0; ++i) {
      picture.add(i + 1, entry.datum.t, entry.prediction.quantile(levels[i]));
    }
  }
  return picture.draw(fmt::format("t in {}s", name_of(problem.model.calendar.unit))) + '\n';
}

}  // namespace

std::vector<Row> rows_of(const ForecastResult& result) {
  const Problem& problem = result.fitted.problem;
  const Calendar& calendar = problem.model.calendar;
  const bool is_scored = result.scores.all.model.count() > 0;
  Row heading{"series", "t"};
  if (calendar.origin) heading.emplace_back("date");
  heading.emplace_back("mean");
  for (const auto& [name, level] : named_levels) heading.emplace_back(name);
  if (is_scored) heading.insert(heading.end(), {"observed", "wis", "baseline_wis"});
  if (result.is_backtest) heading.insert(heading.end(), {"origin", "horizon"});
  std::vector<Row> rows{heading};
  for_each_ahead(result, [&](const Forecast& forecast, const Entry& entry, const std::string& series) {
    Row row{inert_text(series), exact(entry.datum.t)};
    if (calendar.origin) row.push_back(day_or_time(calendar, entry.datum.t));
    row.push_back(exact(entry.prediction.mean));
    for (const auto& [name, level] : named_levels) row.push_back(exact(entry.prediction.quantile(level)));
    const double value = entry.datum.value;
    if (entry.baseline) {
      row.insert(row.end(), {exact(value), exact(weighted_interval_score(entry.prediction, value)),
                             exact(weighted_interval_score(*entry.baseline, value))});
    }
    row.resize(heading.size() - (result.is_backtest ? 2 : 0));
    if (result.is_backtest) {
      row.insert(row.end(), {day_or_time(calendar, forecast.origin), std::to_string(entry.horizon)});
    }
    rows.push_back(std::move(row));
  });
  return rows;
}

std::string hub_csv(const services::Grouped<ForecastResult>& all) {
  const HubRound* round = all.first().round.get();
  Row heading = round != nullptr ? round->columns
                                 : Row{"reference_date", "target", "horizon", "target_end_date", "location"};
  heading.insert(heading.end(), {"output_type", "output_type_id", "value"});
  std::string text = csv_line(heading);
  for (const auto& it : all.groups) {
    text += round != nullptr ? submission_lines(it.result) : hub_lines(it.result);
  }
  return text;
}

Json pooled_scores_json(const services::Grouped<ForecastResult>& all) {
  const ScoreComparison scores = pooled_scores(all);
  return scores.model.count() > 0 ? comparison_json({}, scores) : Json();
}

std::vector<plot::ResultTable> pooled_score_tables(const services::Grouped<ForecastResult>& all) {
  const ScoreComparison scores = pooled_scores(all);
  if (!all.column || scores.model.count() == 0) return {};
  return {comparison_table("all groups", scores)};
}

Page page_of(const ForecastResult& result, const std::vector<std::string>& what_if, bool logarithmic) {
  Page page{
      plot::with_trajectories(plot::forecast_figure(result.fitted.problem, result.forecasts, logarithmic),
                              result.trajectories, 1),
      &result.fitted.loaded,
      tables_of(result, true),
      {"Made by " + result.summary + "."}};
  if (result.model_names.size() > 1) {
    page.figure.title = join_words(result.model_names) + (result.is_backtest ? ", back-test" : ", forecast");
  }
  for (const auto* list : {&result.fitted.request.scenarios, &what_if}) {
    page.figure.title += list->empty() ? "" : ", under " + join_words(*list);
  }
  return page;
}

Json json_of(const ForecastResult& result) {
  const Problem& problem = result.fitted.problem;
  Json series = Json::object();
  for_each_ahead(result, [&](const Forecast& forecast, const Entry& entry, const std::string& name) {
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
  Json all{{"model", problem.model.name},
           {"origin", date_json(problem.model.calendar, 0)},
           {"levels", quantile_levels},
           {"forecast", series},
           {"scores", scores_json(result)}};
  if (result.samples.size() == 1) all.update(sample_json(result.samples.front()));
  if (result.model_names.size() > 1) all["models"] = models_json(result);
  if (result.has_sampled) all["trusted"] = result.is_trusted;
  all["seed"] = result.seed;
  add_trajectories(all, result.trajectories, problem.model.calendar, false);
  return all;
}

std::vector<plot::ResultTable> tables_of(const ForecastResult& result, bool with_rows) {
  std::vector<plot::ResultTable> tables;
  for (std::size_t i = 0; i < result.samples.size(); ++i) {
    tables.push_back(sample_table(result.samples[i]));
    if (result.samples.size() > 1) tables.back().title.insert(0, result.model_names[i] + ": ");
  }
  if (result.model_names.size() > 1) tables.push_back(weight_table(result));
  std::ranges::move(trajectory_tables(result.trajectories, result.fitted.problem.model.calendar, false),
                    std::back_inserter(tables));
  std::ranges::move(with_rows ? outlook_tables(result) : score_tables(result), std::back_inserter(tables));
  return tables;
}

std::vector<plot::ResultTable> outlook_tables(const ForecastResult& result) {
  std::vector<plot::ResultTable> tables = forecast_tables(result);
  std::ranges::move(score_tables(result), std::back_inserter(tables));
  return tables;
}

std::string text_of(const ForecastResult& result, const Screen& screen, bool logarithmic) {
  return terminal_picture(result, screen, logarithmic) + titled_tables(tables_of(result, true), screen);
}

}  // namespace epic::report
