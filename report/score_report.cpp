#include "report/score_report.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace epic::report {
namespace {

using services::Breakdown;
using services::ScoreResult;

struct BreakdownNames {
  const char* column;
  const char* key;
  const char* words;
};

constexpr std::array<BreakdownNames, 3> breakdown_names{{{"reference_date", "dates", "reference date"},
                                                         {"horizon", "horizons", "horizon"},
                                                         {"location", "locations", "location"}}};

const BreakdownNames& names_of(Breakdown by) { return breakdown_names.at(static_cast<std::size_t>(by)); }

std::vector<std::pair<std::string, double>> figures_of(const Skill& skill) {
  std::vector<std::pair<std::string, double>> all;
  for (const std::size_t scale : {0, 1}) {
    const auto& [score, relative_score, relative_skill] = skill.scales.at(scale);
    const std::string prefix = scale == 0 ? "" : "log_";
    all.insert(all.end(), {{prefix + "wis", score.total()},
                           {prefix + "dispersion", score.dispersion},
                           {prefix + "overprediction", score.overprediction},
                           {prefix + "underprediction", score.underprediction},
                           {"relative_" + prefix + "wis", relative_score},
                           {"relative_" + prefix + "skill", relative_skill}});
  }
  all.emplace_back("mae", skill.absolute_error);
  for (std::size_t i = 0; i < skill.coverage.size(); ++i) {
    all.emplace_back(fmt::format("coverage_{}", ForecastScore::widths.at(i)), skill.coverage.at(i));
  }
  return all;
}

Json skill_json(Json all, const Skill& skill) {
  all["n"] = skill.count;
  for (const auto& [key, value] : figures_of(skill)) all[key] = value;
  return all;
}

Json model_json(const ScoreResult& result, std::size_t model) {
  Json all = skill_json({{"model", result.models[model]}}, result.overall[model]);
  for (const Breakdown by : {Breakdown::ByDate, Breakdown::ByHorizon, Breakdown::ByLocation}) {
    for (const ScoreResult::Slice& it : result.by(by)) {
      if (it.skills[model].count == 0) continue;
      const bool is_number = by == Breakdown::ByHorizon || (by == Breakdown::ByDate && !result.has_dates);
      all[names_of(by).key].push_back(skill_json(
          {{names_of(by).column, is_number ? Json(it.position) : Json(it.label)}}, it.skills[model]));
    }
  }
  return all;
}

// Calls `visit` with a model's name, the slice's label and the skill.
template <class Visit>
void for_each_skill(const ScoreResult& result, std::optional<Breakdown> by, const Visit& visit) {
  for (const ScoreResult::Slice& it :
       by ? result.by(*by) : std::vector<ScoreResult::Slice>{{"", 0, result.overall}}) {
    for (std::size_t model = 0; model < result.models.size(); ++model) {
      if (it.skills[model].count > 0) visit(result.models[model], it.label, it.skills[model]);
    }
  }
}

std::string share_text(double share) { return std::isnan(share) ? "-" : fmt::format("{:.0f}%", 100 * share); }

plot::ResultTable scale_table(const ScoreResult& result, std::size_t scale) {
  std::vector<Row> rows{{"", "WIS", "dispersion", "too high", "too low", "to baseline", "skill"}};
  for_each_skill(result, {}, [&](const std::string& model, const std::string&, const Skill& skill) {
    const auto& [score, relative_score, relative_skill] = skill.scales.at(scale);
    rows.push_back({model, significant(score.total(), 4), significant(score.dispersion, 4),
                    significant(score.overprediction, 4), significant(score.underprediction, 4),
                    significant(relative_score, 3), significant(relative_skill, 3)});
  });
  return {scale == 0 ? "Weighted interval score" + (result.target.empty() ? "" : " of " + result.target)
                     : "The same for log(x + 1)",
          std::move(rows)};
}

plot::ResultTable coverage_table(const ScoreResult& result) {
  std::vector<Row> rows{{"", "forecasts", "MAE", "in 50%", "in 90%", "in 95%"}};
  for_each_skill(result, {}, [&](const std::string& model, const std::string&, const Skill& skill) {
    Row& row =
        rows.emplace_back(Row{model, std::to_string(skill.count), significant(skill.absolute_error, 4)});
    std::ranges::transform(skill.coverage, std::back_inserter(row), share_text);
  });
  return {"Coverage", std::move(rows)};
}

plot::ResultTable slice_table(const ScoreResult& result, Breakdown by) {
  std::vector<Row> rows{{"", "model", "WIS", "to baseline", "log WIS", "in 95%"}};
  for_each_skill(result, by, [&](const std::string& model, const std::string& label, const Skill& skill) {
    rows.push_back({label, model, significant(skill.scales[0].score.total(), 4),
                    significant(skill.scales[0].relative_score, 3),
                    significant(skill.scales[1].score.total(), 3), share_text(skill.coverage.back())});
  });
  return {fmt::format("By {}", names_of(by).words), std::move(rows)};
}

struct Plotted {
  const char* title;
  double (*value)(const Skill&);
  /// What a good forecast beats, or reaches.
  std::optional<double> level{};
};

std::vector<Plotted> plotted_for(const ScoreResult& result) {
  std::vector<Plotted> all{
      {"WIS", [](const Skill& it) { return it.scales[0].score.total(); }},
      {"WIS of log(x + 1)", [](const Skill& it) { return it.scales[1].score.total(); }},
      {"share in the 95% interval", [](const Skill& it) { return it.coverage.back(); }, 0.95}};
  if (result.baseline) {
    all.insert(all.begin() + 1, {"WIS relative to the baseline",
                                 [](const Skill& it) { return it.scales[0].relative_score; }, 1});
  }
  return all;
}

// The best models, and the baseline.
std::vector<std::size_t> drawn_models(const ScoreResult& result) {
  constexpr std::size_t most = 7;
  std::vector<std::size_t> models;
  for (std::size_t i = 0; i < result.models.size(); ++i) {
    if (i < most || i == result.baseline) models.push_back(i);
  }
  return models;
}

// A place's own scores follow its size, so the bars are ratios or on the log scale.
void add_bars(const ScoreResult& result, std::vector<std::size_t> models, plot::Figure& figure) {
  const bool is_relative = result.baseline && models.size() > 1;
  const Plotted plotted = plotted_for(result)[result.baseline && !is_relative ? 2 : 1];
  if (is_relative) std::erase(models, *result.baseline);
  for (const std::size_t it : models) figure.legend.push_back(result.models[it]);
  std::vector<ScoreResult::Slice> places = result.by(Breakdown::ByLocation);
  std::ranges::stable_sort(places, {}, [&](const ScoreResult::Slice& it) {
    const double value = plotted.value(it.skills[models.front()]);
    return std::isnan(value) ? HUGE_VAL : value;
  });
  plot::Panel& panel = figure.panels.emplace_back(plot::Panel{plotted.title});
  for (const ScoreResult::Slice& place : places) {
    for (std::size_t i = 0; i < models.size(); ++i) {
      const Skill& skill = place.skills[models[i]];
      const double value = plotted.value(skill);
      panel.bars.push_back({i, i > 0 ? "" : (place.label.empty() ? "all" : place.label),
                            skill.count > 0 && std::isfinite(value) ? value : NAN});
    }
  }
}

void add_curves(const ScoreResult& result, const std::vector<std::size_t>& models, Breakdown by,
                plot::Figure& figure) {
  const std::vector<ScoreResult::Slice>& slices = result.by(by);
  const bool has_dates = by == Breakdown::ByDate && result.has_dates;
  const double origin = has_dates ? slices.front().position : 0;
  if (has_dates) figure.calendar.origin = static_cast<Date>(origin);
  figure.abscissa = has_dates ? plot::Abscissa::Time : plot::Abscissa::Parameter;
  figure.x_label = names_of(by).words;
  for (const std::size_t it : models) figure.legend.push_back(result.models[it]);
  for (const Plotted& plotted : plotted_for(result)) {
    plot::Panel& panel = figure.panels.emplace_back(plot::Panel{plotted.title});
    if (plotted.level) panel.levels.push_back({*plotted.level, ""});
    for (std::size_t i = 0; i < models.size(); ++i) {
      std::vector<plot::Point> points;
      for (const ScoreResult::Slice& it : slices) {
        const double value = plotted.value(it.skills[models[i]]);
        if (it.skills[models[i]].count > 0 && std::isfinite(value)) {
          points.push_back({it.position - origin, value});
        }
      }
      panel.curves.push_back({i, points});
      panel.curves.push_back({i, std::move(points), plot::Stroke::Dots});
    }
  }
  if (figure.panels.size() == 4) figure.columns = 2;
}

}  // namespace

Json json_of(const ScoreResult& result) {
  Json all{{"target", result.target},
           {"baseline", result.baseline ? Json(result.models[*result.baseline]) : Json()}};
  all.update(model_json(result, result.baseline == 0U && result.models.size() > 1 ? 1 : 0));
  for (std::size_t i = 0; i < result.models.size(); ++i) all["models"].push_back(model_json(result, i));
  return all;
}

std::vector<Row> rows_of(const ScoreResult& result, std::optional<Breakdown> by) {
  std::vector<Row> rows{{"model"}};
  if (by) rows[0].emplace_back(names_of(*by).column);
  rows[0].emplace_back("n");
  for (const auto& [key, value] : figures_of({})) rows[0].push_back(key);
  for_each_skill(result, by, [&](const std::string& model, const std::string& label, const Skill& skill) {
    Row& row = rows.emplace_back(Row{inert_text(model)});
    if (by) row.push_back(inert_text(label));
    row.push_back(std::to_string(skill.count));
    for (const auto& [key, value] : figures_of(skill)) row.push_back(exact_or_blank(value));
  });
  return rows;
}

std::vector<plot::ResultTable> tables_of(const ScoreResult& result, std::optional<Breakdown> by) {
  std::vector tables{scale_table(result, 0), scale_table(result, 1), coverage_table(result)};
  if (by) tables.push_back(slice_table(result, *by));
  return tables;
}

Page page_of(const ScoreResult& result, Breakdown by) {
  Page page{{fmt::format("{}, by {}", result.target.empty() ? "scores" : result.target, names_of(by).words)},
            nullptr,
            tables_of(result, Breakdown::ByHorizon)};
  for (const Breakdown it : {Breakdown::ByDate, Breakdown::ByLocation}) {
    page.tables.push_back(slice_table(result, it));
  }
  if (by == Breakdown::ByLocation) {
    add_bars(result, drawn_models(result), page.figure);
  } else {
    add_curves(result, drawn_models(result), by, page.figure);
  }
  return page;
}

}  // namespace epic::report
