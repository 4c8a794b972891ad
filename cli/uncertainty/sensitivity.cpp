#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/flag_text.hpp"
#include "cli/ensemble/sweep_design.hpp"
#include "cli/ensemble/varied_names.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "cli/uncertainty/draw_table.hpp"
#include "cli/uncertainty/sensitivity_report.hpp"
#include "runtime/ensemble/in_order.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t most_varied = 200;

void require_few(const std::vector<Varied>& varied) {
  if (varied.empty()) {
    throw Refusal(Status::Fault, "the model has no parameter or initial value to vary",
                  "declare its constants with 'param'");
  }
  if (varied.size() <= most_varied) return;
  throw Refusal(Status::Usage,
                fmt::format("{} values to vary are over the limit of {}", varied.size(), most_varied),
                "name some with --vary");
}

std::vector<Varied> named_values(const Arguments& arguments, const Model& model) {
  std::vector<Varied> all;
  for (const std::string& name : arguments.varied) {
    if (name.find('=') != std::string::npos) {
      throw Refusal(Status::Usage,
                    fmt::format("--vary '{}' gives values, and an elasticity is taken at one point", name),
                    "move that point with --set, or add --sobol 4096 to vary it over a range");
    }
    const Varied varied = varied_named(model, name);
    require_fixed_shape(model, varied);
    if (model.symbols[varied.symbol].value_of(varied.element.value_or(0)).has(trait::stepwise)) {
      throw Refusal(Status::Usage, fmt::format("{} follows values that events change", varied.name),
                    "vary those instead");
    }
    if (std::ranges::count(all, varied.name, &Varied::name) == 0) all.push_back(varied);
  }
  return all;
}

SensitivityReport local_sensitivity(const Arguments& arguments, const Model& model, RunPlan plan,
                                    std::vector<Diagnostic>& warnings) {
  std::vector<Varied> varied = arguments.varied.empty() ? free_values(model) : named_values(arguments, model);
  std::erase_if(varied, [&](const Varied& it) {
    const bool is_shape = changes_shape(model, {it});
    if (is_shape) {
      print_note(it.name + " is left out: it decides a size, a subscript, a loop's condition or --t");
    }
    return is_shape;
  });
  require_few(varied);
  if (!arguments.relative_tolerance) plan.options.relative_tolerance /= 100;
  Elasticities found = find_elasticities(model, varied, plan.options, plan.rows,
                                         arguments.threads.value_or(available_threads()));
  warnings = std::move(found.warnings);
  for (const Elasticities::Measure& it : found.measures) {
    if (it.value == 0) {
      warnings.push_back({Severity::Warning,
                          {},
                          fmt::format("{} is 0, so it has no elasticities", it.name),
                          "read its derivatives instead"});
    }
  }
  return report_elasticities(model, varied, found);
}

SensitivityReport global_sensitivity(const Arguments& arguments, Model model, const Uncertain& uncertain,
                                     const RunPlan& plan, std::vector<Diagnostic>& warnings) {
  require_few(uncertain.varied);
  const std::uint64_t count = count_in("--sobol", *arguments.sample_size);
  const std::uint64_t most = 20'000'000 / (uncertain.varied.size() + 2);
  if (count < 16 || count > most) {
    throw Refusal(Status::Usage, fmt::format("--sobol cannot be {}", count),
                  fmt::format("give from 16 to {} points, at best a power of two such as 4096", most));
  }
  std::vector<std::string> names;
  for (const Varied& it : uncertain.varied) {
    require_fixed_shape(model, it);
    pin(model, it);
    names.push_back(it.name);
  }
  const std::uint64_t seed = seed_of(arguments);
  const Factor sets = sobol_factor(uncertain, count, seed);
  print_note(fmt::format("varying {} in {} runs; all else is fixed", join_words(names), sets.size));
  const MeasuredSets measured = measure_sets(arguments, model, sets, plan);
  warnings = measured.warnings;
  std::vector<SobolIndices> indices;
  for (const std::string& name : measured.names) {
    const SobolIndices& own = indices.emplace_back(sobol_indices(
        measured.columns[indices.size()], names.size(), 100 * plan.options.relative_tolerance, seed));
    const auto is_vague = [](const VarianceShare& it) { return it.upper - it.lower > 0.3; };
    if (std::isnan(own.total.front().value)) {
      warnings.push_back(
          {Severity::Warning,
           {},
           fmt::format("{} varies too little to be told from the solver's error, so it has no indices", name),
           "vary something that it rests on, or lower --rtol"});
    } else if (std::ranges::any_of(own.first, is_vague) || std::ranges::any_of(own.total, is_vague)) {
      warnings.push_back(
          {Severity::Warning,
           {},
           fmt::format("the indices of {} are too uncertain to rank by", name),
           "raise --sobol or, if a few runs make most of the variance, measure its logarithm"});
    }
  }
  SensitivityReport report = report_indices(model, uncertain.varied, measured.names, indices);
  report.json.update({{"runs", sets.size}, {"seed", seed}});
  return report;
}

// R0 and formulas of parameters need no run.
void require_timeless(const Model& model) {
  const auto needs_run = [](const Output& it) { return it.value.has(trait::varying & ~trait::reproduction); };
  if (!model.measures.empty() && std::ranges::none_of(model.measures, needs_run)) return;
  throw Refusal(Status::Usage, "--t is missing", "say when the run ends, as in --t 200");
}

// `--vary a,b` is two names, but `--vary a=1,2` one.
Arguments with_single_names(Arguments arguments) {
  for (const std::string& flag : std::exchange(arguments.varied, {})) {
    const std::vector<std::string> parts = split_outside_brackets(flag, ',');
    const bool is_list =
        flag.find('=') != std::string::npos && std::ranges::any_of(parts, [](const std::string& it) {
          return it.find_first_of("0123456789.") == 0;
        });
    std::ranges::copy(is_list ? std::vector{flag} : parts, std::back_inserter(arguments.varied));
  }
  return arguments;
}

Status report_sensitivity(const Arguments& arguments, bool has_end) {
  Request request = request_from(arguments);
  request_run(arguments, request);
  Request with_ranges = request;
  std::optional<SweepFlags> ranges;
  if (arguments.sample_size) ranges.emplace(arguments, with_ranges);
  const ModelFile file = find_model(arguments);
  const LoadedModel written = load_or_refuse(file, with_ranges);
  if (!has_end) require_timeless(*written.model);
  if (request.measures.empty()) {
    request.measures = {flag_source("--measure", default_measures({&*written.model}))};
  }
  LoadedModel loaded = load_quietly(file, request);
  const RunPlan plan = plan_run(arguments, loaded);
  ResultFile result(arguments, inputs_of(arguments, loaded));
  PlotFile picture(arguments, inputs_of(arguments, loaded));

  std::vector<Diagnostic> warnings;
  Uncertain uncertain = ranges ? ranges->uncertain(written) : Uncertain{};
  for (Varied& it : uncertain.varied) it = *find_varied(*loaded.model, it.name);
  SensitivityReport report = ranges ? global_sensitivity(arguments, *loaded.model, uncertain, plan, warnings)
                                    : local_sensitivity(arguments, *loaded.model, plan, warnings);
  print_diagnostics(warnings);
  loaded.diagnostics.insert(loaded.diagnostics.end(), warnings.begin(), warnings.end());
  if (picture) picture.write(report.figure, loaded, report.tables);
  if (arguments.json) {
    report.json["diagnostics"] = diagnostics_json(loaded.diagnostics);
    result.write(json_line(report.json));
  } else {
    result.write(result.is_for_people() ? titled_tables(report.tables, result.shows_colour())
                                        : table_text(report.csv, false, false));
  }
  picture.commit();
  result.commit();
  return Status::Done;
}

}  // namespace

Status sensitivity_command(const Arguments& arguments) {
  Arguments timed = with_single_names(arguments);
  if (timed.end.empty()) timed.end = "0";
  return report_sensitivity(timed, !arguments.end.empty());
}

}  // namespace epic::cli
