#include "compiler/load.hpp"

#include <algorithm>

#include "compiler/check/assertions.hpp"
#include "compiler/check/path_use.hpp"
#include "compiler/check/ranges.hpp"
#include "compiler/check/timing.hpp"
#include "compiler/check/values.hpp"
#include "compiler/check/warnings.hpp"
#include "compiler/resolve/program.hpp"
#include "compiler/resolve/resolver.hpp"

namespace epic {
namespace {

bool is_from_scenario(const Program& program, const Event& event) {
  return std::ranges::any_of(program.items, [&](const Item& item) {
    const auto* written = std::get_if<syntax::Event>(item.statement);
    return written != nullptr && item.module->is_scenario && written->span.source == event.span.source &&
           written->span.begin == event.span.begin;
  });
}

}  // namespace

LoadedModel load_model(const ModelFile& file, const Request& request) {
  Diagnostics diagnostics;
  const Program program = gather_program(file, request.scenarios, diagnostics);
  Resolution resolution = Resolver(program, request, diagnostics).resolve();
  const Model& model = resolution.model;

  check_values(model, diagnostics);
  const bool in_range = check_ranges(model, diagnostics);
  if (in_range && resolution.flows_are_whole) {
    prove_assertions(model, diagnostics);
    warn_of_idle_states(model, resolution.own_symbols, diagnostics);
  }
  if (in_range) {
    check_timing(model, diagnostics);
    warn_of_overdrawn_compartments(model, diagnostics);
  }
  if (!diagnostics.has_errors()) {
    const auto is_of_scenario = [&](const Event& it) { return is_from_scenario(program, it); };
    for (const auto& warnings : {warn_of_conditions_true_at_start(model), warn_of_unused_path(model),
                                 warn_of_changes_undone_by_path(model, is_of_scenario)}) {
      for (const Diagnostic& it : warnings) diagnostics.warning(it.span, it.message, it.advice);
    }
  }

  LoadedModel loaded{
      std::nullopt, diagnostics.sorted(),       std::move(resolution.quantities), program.scenario_names,
      {},           std::move(resolution.files)};
  for (const auto& module : program.modules) {
    if (!module->is_scenario) loaded.sources.push_back(module->file.source);
  }
  if (!diagnostics.has_errors()) loaded.model = std::move(resolution.model);
  return loaded;
}

}  // namespace epic
