#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/reproduction.hpp"
#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/progress.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/uncertainty/drawn_comparison.hpp"
#include "runtime/failure.hpp"
#include "runtime/measures.hpp"

namespace epic::cli {
namespace {

std::vector<Variant> load_variants(const ModelFile& file, Request request,
                                   std::vector<Diagnostic>& warnings) {
  std::vector<std::string> names = std::exchange(request.scenarios, {});
  std::vector<Variant> variants{{"baseline", "", load_model(file, request)}};
  warnings = variants[0].loaded.diagnostics;
  if (!variants[0].loaded.model) throw Refusal(status_of(warnings), warnings);
  if (names.empty()) names = variants[0].loaded.scenarios;
  if (names.empty()) {
    throw Refusal(Status::Fault, fmt::format("{} has no scenario to compare", file.source->name()),
                  "add one, as in 'scenario lockdown { at 30: beta = 0.1 }'");
  }
  for (const std::string& name : names) {
    if (name == "baseline") variants[0].name = "(no scenario)";
    request.scenarios = {name};
    const Variant& variant = variants.emplace_back(Variant{name, name, load_model(file, request)});
    add_from_scenario(name, variant.loaded.diagnostics, warnings);
    if (!variant.loaded.model) throw Refusal(status_of(warnings), warnings);
  }
  return variants;
}

std::vector<Row> side_by_side(const std::vector<Variant>& variants, double tolerance) {
  const Measurements& baseline = variants.front().measured;
  std::vector<Row> rows{{"", variants.front().name}};
  for (std::size_t i = 0; i < baseline.names.size(); ++i) {
    rows.push_back({baseline.names[i], rounded(baseline.values[i])});
  }
  for (const Variant& variant : std::span(variants).subspan(1)) {
    rows[0].insert(rows[0].end(), {variant.name, "change", "%"});
    for (std::size_t i = 0; i < baseline.names.size(); ++i) {
      const double change = difference(variant.measured.values[i], baseline.values[i], tolerance);
      const double percent = 100 * change / std::abs(baseline.values[i]);
      const std::string share = std::abs(percent) < 1e4 ? fmt::format("{:+.1f}", percent) : "";
      rows[i + 1].insert(rows[i + 1].end(),
                         {rounded(variant.measured.values[i]), (change > 0 ? "+" : "") + rounded(change),
                          change == 0 ? "" : share});
    }
  }
  return rows;
}

std::string one_row_each(const std::vector<Variant>& variants) {
  const Measurements& baseline = variants.front().measured;
  Row heading{"scenario"};
  heading.insert(heading.end(), baseline.names.begin(), baseline.names.end());
  for (const std::string& name : baseline.names) heading.push_back(name + ".difference");
  std::string text = csv_line(heading);
  for (const Variant& variant : variants) {
    Row row{variant.name};
    for (const double value : variant.measured.values) row.push_back(exact(value));
    for (std::size_t i = 0; i < baseline.values.size(); ++i) {
      row.push_back(exact(variant.measured.values[i] - baseline.values[i]));
    }
    text += csv_line(row);
  }
  return text;
}

Json comparison_json(const std::vector<Variant>& variants, const std::vector<Diagnostic>& warnings) {
  const Measurements& baseline = variants.front().measured;
  Json scenarios = Json::array();
  for (const Variant& variant : variants) {
    Json values = Json::object();
    Json differences = Json::object();
    for (std::size_t i = 0; i < baseline.names.size(); ++i) {
      values[baseline.names[i]] = variant.measured.values[i];
      differences[baseline.names[i]] = variant.measured.values[i] - baseline.values[i];
    }
    scenarios.push_back({{"name", variant.name}, {"values", values}, {"differences", differences}});
  }
  return {
      {"measures", baseline.names}, {"scenarios", scenarios}, {"diagnostics", diagnostics_json(warnings)}};
}

}  // namespace

Status compare_command(const Arguments& arguments) {
  Request request = request_from(arguments);
  request_run(arguments, request);
  const ModelFile file = find_model(arguments);
  std::vector<Diagnostic> warnings;
  if (request.measures.empty()) {
    const std::vector<Variant> unmeasured = load_variants(file, request, warnings);
    std::vector<const Model*> models;
    models.reserve(unmeasured.size());
    for (const Variant& variant : unmeasured) models.push_back(&*variant.loaded.model);
    request.measures = {flag_source("--measure", default_measures(models))};
  }
  std::vector<Variant> variants = load_variants(file, request, warnings);
  const RunPlan plan = plan_run(arguments, variants[0].loaded);
  std::vector<std::string> inputs;
  for (const Variant& variant : variants) {
    require_inputs_to_last(*variant.loaded.model, plan.options.end);
    const auto own = inputs_of(arguments, variant.loaded);
    inputs.insert(inputs.end(), own.begin(), own.end());
  }
  if (arguments.sets_file) inputs.push_back(*arguments.sets_file);
  ResultFile result(arguments, inputs);
  PlotFile picture(arguments, inputs);
  if (arguments.sets_file) {
    compare_over_draws(arguments, variants, plan, std::move(warnings), result, picture);
    return Status::Done;
  }

  for (Variant& variant : variants) {
    try {
      ProgressBar progress(plan.options.end, true);
      RunOptions options = plan.options;
      supply_reproduction_numbers(*variant.loaded.model, options);
      variant.measured = take_measures(*variant.loaded.model, options, plan.rows, {&progress});
      add_from_scenario(variant.scenario, variant.measured.warnings, warnings);
    } catch (const NumericalFailure& failure) {
      add_from_scenario(variant.scenario, {failure.diagnostic}, warnings);
      throw Refusal(Status::Numerical, warnings);
    }
    variant.require_same_measures(variants[0]);
  }
  const std::vector<Row> table = side_by_side(variants, 10 * plan.options.relative_tolerance);
  if (picture) {
    std::vector<plot::Run> runs;
    for (const Variant& variant : variants) {
      request.scenarios.assign(variant.scenario.empty() ? 0 : 1, variant.scenario);
      runs.emplace_back(picture.run_of(file, request, plan)).name = variant.name;
    }
    picture.write(picture.figure_of(std::move(runs)), variants[0].loaded, {{"Scenarios", table}});
  }
  print_diagnostics(warnings);
  if (arguments.json) {
    result.write(json_line(comparison_json(variants, warnings)));
  } else {
    result.write(result.is_for_people() ? aligned_table(table, result.shows_colour())
                                        : one_row_each(variants));
  }
  picture.commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
