#include "cli/uncertainty/drawn_comparison.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/model_argument.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/uncertainty/draw_table.hpp"
#include "cli/uncertainty/sample_report.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

// One measure under one scenario.
struct Effect {
  Spread value;
  Spread change;
  double share_lower;
};

struct Comparison {
  const std::vector<Variant>& variants;
  std::size_t draws;
  /// For each variant, one for each measure.
  std::vector<std::vector<Effect>> effects{};

  const std::vector<std::string>& measures() const { return variants.front().measured.names; }
};

MeasuredSets measure_variant(const Arguments& arguments, const Variant& variant, const Model& baseline,
                             const DrawTable& draws, const RunPlan& plan, std::vector<Diagnostic>& warnings) {
  std::vector<Diagnostic> own;
  Model model = *variant.loaded.model;
  const DrawTable taken = draws.taken_by(model, baseline, own);
  const Factor sets{taken.pinned_in(model), taken.values.rows,
                    [&](std::uint64_t draw, std::span<double> values) {
                      std::ranges::copy(taken.draw(draw), values.begin());
                    }};
  add_from_scenario(variant.scenario, own, warnings);
  try {
    MeasuredSets measured = measure_sets(arguments, model, sets, plan);
    add_from_scenario(variant.scenario, measured.warnings, warnings);
    return measured;
  } catch (const NumericalFailure& failure) {
    add_from_scenario(variant.scenario, {failure.diagnostic}, warnings);
    throw Refusal(Status::Numerical, warnings);
  }
}

Effect effect_of(const std::vector<double>& values, const std::vector<double>& baseline, double tolerance) {
  std::vector<double> changes(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) changes[i] = difference(values[i], baseline[i], tolerance);
  const auto lower = std::ranges::count_if(changes, [](double it) { return it < 0; });
  return {spread_of(values), spread_of(changes),
          static_cast<double>(lower) / static_cast<double>(values.size())};
}

std::vector<plot::ResultTable> comparison_tables(const Comparison& comparison) {
  std::vector<plot::ResultTable> tables;
  for (std::size_t i = 0; i < comparison.measures().size(); ++i) {
    std::vector<Row> rows{{"", "median", "95% from", "to", "change", "95% from", "to", "lower in"}};
    for (std::size_t v = 0; v < comparison.variants.size(); ++v) {
      const auto& [value, change, share_lower] = comparison.effects[v][i];
      Row& row = rows.emplace_back(Row{comparison.variants[v].name});
      for (const double it : {value.median, value.lower, value.upper}) row.push_back(significant(it, 5));
      for (const double it : {change.median, change.lower, change.upper}) {
        row.push_back(v == 0 ? "" : (it > 0 ? "+" : "") + significant(it, 5));
      }
      row.push_back(v == 0 ? "" : fmt::format("{:.1f}%", 100 * share_lower));
    }
    tables.push_back(
        {fmt::format("{}, over {} draws", comparison.measures()[i], comparison.draws), std::move(rows)});
  }
  return tables;
}

// The columns of a comparison without draws come first.
std::string comparison_csv(const Comparison& comparison) {
  std::vector<Row> rows{{"scenario"}};
  for (const Variant& variant : comparison.variants) rows.push_back({variant.name});
  for (const auto& [ending, figure] : {std::pair("", &Spread::median),
                                       {".mean", &Spread::mean},
                                       {".q025", &Spread::lower},
                                       {".q975", &Spread::upper}}) {
    for (const auto& [kind, spread] : {std::pair("", &Effect::value), {".difference", &Effect::change}}) {
      for (std::size_t i = 0; i < comparison.measures().size(); ++i) {
        rows[0].push_back(comparison.measures()[i] + kind + ending);
        for (std::size_t v = 0; v < comparison.variants.size(); ++v) {
          rows[v + 1].push_back(exact(comparison.effects[v][i].*spread.*figure));
        }
      }
    }
  }
  return table_text(rows, false, false);
}

Json drawn_comparison_json(const Comparison& comparison, const std::vector<Diagnostic>& warnings) {
  Json scenarios = Json::array();
  for (std::size_t v = 0; v < comparison.variants.size(); ++v) {
    Json& own = scenarios.emplace_back(Json{{"name", comparison.variants[v].name}});
    for (std::size_t i = 0; i < comparison.measures().size(); ++i) {
      const std::string& name = comparison.measures()[i];
      const Effect& effect = comparison.effects[v][i];
      own["values"][name] = effect.value.median;
      own["differences"][name] = effect.change.median;
      own["intervals"][name] = spread_json(effect.value);
      own["difference_intervals"][name] = spread_json(effect.change);
      own["share_lower"][name] = effect.share_lower;
    }
  }
  return {{"measures", comparison.measures()},
          {"draws", comparison.draws},
          {"scenarios", scenarios},
          {"diagnostics", diagnostics_json(warnings)}};
}

plot::Figure changes_figure(const Comparison& comparison) {
  plot::Figure figure{
      .title = plot::figure_for(*comparison.variants.front().loaded.model).title + ", scenarios",
      .x_label = fmt::format("change from the baseline: the median and the middle 95% of {} draws",
                             comparison.draws)};
  for (std::size_t i = 0; i < std::min(comparison.measures().size(), plot::most_series); ++i) {
    plot::Panel& panel = figure.panels.emplace_back(plot::Panel{comparison.measures()[i]});
    for (std::size_t v = 1; v < comparison.variants.size(); ++v) {
      const Spread& change = comparison.effects[v][i].change;
      panel.bars.push_back({change.median < 0 ? 0U : 1U, comparison.variants[v].name, change.median,
                            change.lower, change.upper});
    }
  }
  return figure;
}

}  // namespace

void compare_over_draws(const Arguments& arguments, std::vector<Variant>& variants, const RunPlan& plan,
                        std::vector<Diagnostic> warnings, ResultFile& result, PlotFile& picture) {
  std::vector<const Model*> models;
  for (const Variant& variant : variants) models.push_back(&*variant.loaded.model);
  const DrawTable draws = read_draws(*arguments.sets_file, models);
  Comparison comparison{variants, draws.values.rows};
  std::vector<std::vector<double>> baseline;
  for (Variant& variant : variants) {
    const MeasuredSets measured = measure_variant(arguments, variant, *models.front(), draws, plan, warnings);
    variant.measured.names = measured.names;
    variant.require_same_measures(variants.front());
    if (baseline.empty()) baseline = measured.columns;
    std::vector<Effect>& effects = comparison.effects.emplace_back();
    for (std::size_t i = 0; i < baseline.size(); ++i) {
      effects.push_back(effect_of(measured.columns[i], baseline[i], 100 * plan.options.relative_tolerance));
    }
  }
  print_diagnostics(warnings);
  variants.front().loaded.diagnostics = warnings;
  if (picture) {
    picture.write(changes_figure(comparison), variants.front().loaded, comparison_tables(comparison));
  }
  if (arguments.json) {
    result.write(json_line(drawn_comparison_json(comparison, warnings)));
  } else {
    result.write(result.is_for_people() ? titled_tables(comparison_tables(comparison), result.shows_colour())
                                        : comparison_csv(comparison));
  }
  picture.commit();
  result.commit();
}

}  // namespace epic::cli
