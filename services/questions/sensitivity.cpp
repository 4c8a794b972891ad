#include "services/questions/sensitivity.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "services/draw_table.hpp"
#include "services/simulation/replication.hpp"
#include "services/simulation/sweep_design.hpp"
#include "services/varied_names.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

// `a,b` is two names, but `a=1,2` one.
std::vector<std::string> single_names(const std::vector<std::string>& lists) {
  std::vector<std::string> names;
  for (const std::string& list : lists) {
    const std::vector<std::string> parts = split_outside_brackets(list, ',');
    const auto is_number = [](const std::string& it) { return it.find_first_of("0123456789.") == 0; };
    const bool has_values = list.find('=') != std::string::npos && std::ranges::any_of(parts, is_number);
    std::ranges::copy(has_values ? std::vector{list} : parts, std::back_inserter(names));
  }
  return names;
}

constexpr std::size_t max_varied = 200;

void require_few(const std::vector<Varied>& varied) {
  if (varied.empty()) {
    throw file_error("the model has no parameter or initial value to vary",
                     "declare its constants with 'param'");
  }
  if (varied.size() <= max_varied) return;
  throw usage_error(fmt::format("{} values to vary are over the limit of {}", varied.size(), max_varied),
                    "name some with ⟨vary⟩");
}

std::vector<Varied> named_values(const std::vector<std::string>& names, const Model& model) {
  std::vector<Varied> all;
  for (const std::string& name : names) {
    if (name.find('=') != std::string::npos) {
      throw usage_error(
          fmt::format("⟨vary '{}'⟩ gives values, and an elasticity is taken at one point", name),
          "move that point with ⟨set⟩, or add ⟨sobol 4096⟩ to vary it over a range");
    }
    const Varied varied = varied_named(model, name);
    require_fixed_shape(model, varied);
    if (model.symbols[varied.symbol].value_of(varied.element.value_or(0)).has(trait::stepwise)) {
      throw usage_error(fmt::format("{} follows values that events change", varied.name),
                        "vary those instead");
    }
    if (std::ranges::count(all, varied.name, &Varied::name) == 0) all.push_back(varied);
  }
  return all;
}

void find_local(const SensitivityRequest& request, RunPlan plan, SensitivityResult& result,
                Context& context) {
  const Model& model = *result.loaded.model;
  result.varied =
      request.varied.empty() ? free_values(model) : named_values(single_names(request.varied), model);
  std::erase_if(result.varied, [&](const Varied& it) {
    const bool is_shape = changes_shape(model, {it});
    if (is_shape) {
      context.note(it.name + " is left out: it decides a size, a subscript, a loop's condition or ⟨t⟩");
    }
    return is_shape;
  });
  require_few(result.varied);
  if (!request.solver.relative_tolerance) plan.options.relative_tolerance /= 100;
  Elasticities found =
      find_elasticities(model, result.varied, plan.options, plan.rows, context.thread_count());
  context.report(found.warnings);
  for (const Elasticities::Measure& it : found.measures) {
    if (it.value == 0) {
      context.warn(fmt::format("{} is 0, so it has no elasticities", it.name),
                   "read its derivatives instead");
    }
  }
  result.found = std::move(found);
}

GlobalSensitivity find_global(const SensitivityRequest& request, Model model, const Uncertain& uncertain,
                              const RunPlan& plan, Context& context) {
  require_few(uncertain.varied);
  const std::uint64_t count = count_in("⟨sobol⟩", *request.points);
  const std::uint64_t most = 20'000'000 / (uncertain.varied.size() + 2);
  if (count < 16 || count > most) {
    throw usage_error(fmt::format("⟨sobol⟩ cannot be {}", count),
                      fmt::format("give from 16 to {} points, at best a power of two such as 4096", most));
  }
  std::vector<std::string> names;
  for (const Varied& it : uncertain.varied) {
    require_fixed_shape(model, it);
    pin(model, it);
    names.push_back(it.name);
  }
  const std::uint64_t seed = context.choose_seed(request.seed);
  const Factor sets = sobol_factor(uncertain, count, seed);
  context.note(fmt::format("varying {} in {} runs; all else is fixed", join_words(names), sets.size));
  const MeasuredSets measured = measure_sets(model, sets, plan, context);
  context.report(measured.warnings);
  std::vector<SobolIndices> indices;
  for (const std::string& name : measured.names) {
    const SobolIndices& own = indices.emplace_back(sobol_indices(
        measured.columns[indices.size()], names.size(), 100 * plan.options.relative_tolerance, seed));
    const auto is_vague = [](const VarianceShare& it) { return it.upper - it.lower > 0.3; };
    if (std::isnan(own.total.front().value)) {
      context.warn(
          fmt::format("{} varies too little to be told from the solver's error, so it has no indices", name),
          "vary something that it rests on, or lower ⟨rtol⟩");
    } else if (std::ranges::any_of(own.first, is_vague) || std::ranges::any_of(own.total, is_vague)) {
      context.warn(fmt::format("the indices of {} are too uncertain to rank by", name),
                   "raise ⟨sobol⟩ or, if a few runs make most of the variance, measure its logarithm");
    }
  }
  return {measured.names, std::move(indices), sets.size, seed};
}

}  // namespace

SensitivityResult sensitivity(const SensitivityRequest& request, Context& context) {
  Request asked =
      with_run(request_from(request.model, context), request.solver, {.measures = request.measures});
  Request with_ranges = asked;
  const std::vector<std::string> names = single_names(request.varied);
  const DesignRequest design{.varied = {names.begin(), names.end()}, .sample_size = request.points};
  std::optional<DesignReader> ranges;
  if (request.points) ranges.emplace(design, with_ranges, context);
  const ModelFile file = find_model(request.model, context);
  const LoadedModel written = load_and_report(file, with_ranges, context);
  // R0 and formulas of parameters need no run.
  const auto needs_run = [](const Output& it) { return it.value.has(trait::varying & ~trait::reproduction); };
  if (asked.measures.empty() || std::ranges::any_of(written.model->measures, needs_run)) {
    require_end(request.solver);
  }
  if (asked.measures.empty()) asked.measures = {default_measures({&*written.model})};
  SensitivityResult result{load_quietly(file, asked)};
  const RunPlan plan = plan_run(request.solver, result.loaded, context);
  note_medians(*result.loaded.model, context);
  if (!ranges) {
    find_local(request, plan, result, context);
    return result;
  }
  Uncertain uncertain = ranges->uncertain(written);
  for (Varied& it : uncertain.varied) it = *find_varied(*result.loaded.model, it.name);
  result.varied = uncertain.varied;
  result.found = find_global(request, *result.loaded.model, uncertain, plan, context);
  return result;
}

}  // namespace epic::services
