#include "report/comparison_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "plot/run_figures.hpp"
#include "report/sample_report.hpp"

namespace epic::report {
namespace {

using services::ComparedScenario;
using services::CompareResult;
using services::Effect;

std::vector<Row> side_by_side(const CompareResult& result) {
  const ComparedScenario& baseline = result.scenarios.front();
  std::vector<Row> rows{{"", baseline.name}};
  for (std::size_t i = 0; i < result.measures.size(); ++i) {
    rows.push_back({result.measures[i], rounded(baseline.values[i])});
  }
  for (const ComparedScenario& scenario : std::span(result.scenarios).subspan(1)) {
    rows[0].insert(rows[0].end(), {scenario.name, "change", "%"});
    for (std::size_t i = 0; i < result.measures.size(); ++i) {
      const double change = result.difference(scenario.values[i], baseline.values[i]);
      const double percent = 100 * change / std::abs(baseline.values[i]);
      const std::string share = std::abs(percent) < 1e4 ? fmt::format("{:+.1f}", percent) : "";
      rows[i + 1].insert(
          rows[i + 1].end(),
          {rounded(scenario.values[i]), (change > 0 ? "+" : "") + rounded(change), change == 0 ? "" : share});
    }
  }
  return rows;
}

std::string one_row_each(const CompareResult& result) {
  const ComparedScenario& baseline = result.scenarios.front();
  Row heading{"scenario"};
  heading.insert(heading.end(), result.measures.begin(), result.measures.end());
  for (const std::string& name : result.measures) heading.push_back(name + ".difference");
  std::string text = csv_line(heading);
  for (const ComparedScenario& scenario : result.scenarios) {
    Row row{scenario.name};
    for (const double value : scenario.values) row.push_back(exact(value));
    for (std::size_t i = 0; i < baseline.values.size(); ++i) {
      row.push_back(exact(scenario.values[i] - baseline.values[i]));
    }
    text += csv_line(row);
  }
  return text;
}

// How far two runs of a pair differ rests on how their luck is coupled, but their mean difference does not.
std::vector<plot::ResultTable> mean_tables(const CompareResult& result) {
  std::vector<plot::ResultTable> tables;
  for (std::size_t i = 0; i < result.measures.size(); ++i) {
    std::vector<Row> rows{
        {"", "mean", "2.5%", "median", "97.5%", "change in mean", "95% CI from", "to", "lower in"}};
    for (std::size_t v = 0; v < result.scenarios.size(); ++v) {
      const Effect& effect = result.scenarios[v].effects[i];
      Row& row = rows.emplace_back(Row{result.scenarios[v].name});
      for (const double it :
           {effect.value.mean, effect.value.lower, effect.value.median, effect.value.upper}) {
        row.push_back(significant(it, 5));
      }
      for (const double it : {effect.change.mean, effect.interval().first, effect.interval().second}) {
        row.push_back(v == 0 ? "" : (it > 0 ? "+" : "") + significant(it, 4));
      }
      row.push_back(v == 0 ? "" : fmt::format("{:.1f}%", 100 * effect.share_lower));
    }
    tables.push_back({fmt::format("{}, over {} runs", result.measures[i], result.draws), std::move(rows)});
  }
  return tables;
}

std::vector<plot::ResultTable> effect_tables(const CompareResult& result) {
  if (result.is_stochastic) return mean_tables(result);
  std::vector<plot::ResultTable> tables;
  for (std::size_t i = 0; i < result.measures.size(); ++i) {
    std::vector<Row> rows{{"", "median", "95% from", "to", "change", "95% from", "to", "lower in"}};
    for (std::size_t v = 0; v < result.scenarios.size(); ++v) {
      const auto& [value, change, share_lower, error] = result.scenarios[v].effects[i];
      Row& row = rows.emplace_back(Row{result.scenarios[v].name});
      for (const double it : {value.median, value.lower, value.upper}) row.push_back(significant(it, 5));
      for (const double it : {change.median, change.lower, change.upper}) {
        row.push_back(v == 0 ? "" : (it > 0 ? "+" : "") + significant(it, 5));
      }
      row.push_back(v == 0 ? "" : fmt::format("{:.1f}%", 100 * share_lower));
    }
    tables.push_back({fmt::format("{}, over {} draws", result.measures[i], result.draws), std::move(rows)});
  }
  return tables;
}

// The columns of a comparison without draws come first.
std::string effects_csv(const CompareResult& result) {
  std::vector<Row> rows{{"scenario"}};
  for (const ComparedScenario& scenario : result.scenarios) rows.push_back({scenario.name});
  for (const auto& [ending, figure] : {std::pair("", &Spread::median),
                                       {".mean", &Spread::mean},
                                       {".q025", &Spread::lower},
                                       {".q975", &Spread::upper}}) {
    for (const auto& [kind, spread] : {std::pair("", &Effect::value), {".difference", &Effect::change}}) {
      for (std::size_t i = 0; i < result.measures.size(); ++i) {
        rows[0].push_back(result.measures[i] + kind + ending);
        for (std::size_t v = 0; v < result.scenarios.size(); ++v) {
          rows[v + 1].push_back(exact(result.scenarios[v].effects[i].*spread.*figure));
        }
      }
    }
  }
  for (std::size_t i = 0; result.is_stochastic && i < result.measures.size(); ++i) {
    rows[0].push_back(result.measures[i] + ".difference.mean.se");
    for (std::size_t v = 0; v < result.scenarios.size(); ++v) {
      rows[v + 1].push_back(exact(result.scenarios[v].effects[i].error));
    }
  }
  return csv_table(rows);
}

plot::Figure changes_figure(const CompareResult& result) {
  plot::Figure figure{
      .title = plot::figure_for(*result.scenarios.front().loaded.model).title + ", scenarios",
      .x_label =
          result.is_stochastic
              ? fmt::format(
                    "change from the baseline in the mean of {} runs, with its 95% confidence interval",
                    result.draws)
              : fmt::format("change from the baseline: the median and the middle 95% of {} draws",
                            result.draws)};
  for (std::size_t i = 0; i < std::min(result.measures.size(), plot::max_series); ++i) {
    plot::Panel& panel = figure.panels.emplace_back(plot::Panel{result.measures[i]});
    for (std::size_t v = 1; v < result.scenarios.size(); ++v) {
      const Effect& effect = result.scenarios[v].effects[i];
      const double change = result.is_stochastic ? effect.change.mean : effect.change.median;
      const auto [lower, upper] =
          result.is_stochastic ? effect.interval() : std::pair(effect.change.lower, effect.change.upper);
      panel.bars.push_back({change < 0 ? 0U : 1U, result.scenarios[v].name, change, lower, upper});
    }
  }
  return figure;
}

}  // namespace

Json json_of(const CompareResult& result) {
  Json scenarios = Json::array();
  for (const ComparedScenario& scenario : result.scenarios) {
    Json& own = scenarios.emplace_back(Json{{"name", scenario.name}});
    for (std::size_t i = 0; i < result.measures.size(); ++i) {
      const std::string& name = result.measures[i];
      if (result.draws == 0) {
        own["values"][name] = scenario.values[i];
        own["differences"][name] = scenario.values[i] - result.scenarios.front().values[i];
        continue;
      }
      const Effect& effect = scenario.effects[i];
      own["values"][name] = effect.value.median;
      own["differences"][name] = effect.change.median;
      own["intervals"][name] = spread_json(effect.value);
      own["difference_intervals"][name] = spread_json(effect.change);
      own["share_lower"][name] = effect.share_lower;
      own["mean_differences"][name] = {{"mean", effect.change.mean},
                                       {"se", effect.error},
                                       {"lower", effect.interval().first},
                                       {"upper", effect.interval().second}};
    }
  }
  Json all{{"measures", result.measures}};
  if (result.draws > 0) all["draws"] = result.draws;
  if (result.seed) all["seed"] = *result.seed;
  all["scenarios"] = scenarios;
  return all;
}

std::string csv_of(const CompareResult& result) {
  return result.draws > 0 ? effects_csv(result) : one_row_each(result);
}

std::string text_of(const CompareResult& result, const Screen& screen) {
  return result.draws > 0 ? titled_tables(effect_tables(result), screen)
                          : aligned_table(side_by_side(result), screen);
}

Page page_of(const CompareResult& result, bool is_phase_plane) {
  const LoadedModel& baseline = result.scenarios.front().loaded;
  if (result.draws > 0) return {changes_figure(result), &baseline, effect_tables(result)};
  std::vector<plot::NamedTrajectory> runs;
  for (const ComparedScenario& it : result.scenarios) runs.push_back({it.name, &*it.trajectory});
  return {(is_phase_plane ? plot::phase_figure : plot::comparison_figure)(*baseline.model, runs),
          &baseline,
          {{"Scenarios", side_by_side(result)}}};
}

}  // namespace epic::report
