#include "compiler/load.hpp"

#include "compiler/check/assertions.hpp"
#include "compiler/check/ranges.hpp"
#include "compiler/check/timing.hpp"
#include "compiler/check/values.hpp"
#include "compiler/check/warnings.hpp"
#include "compiler/resolve/program.hpp"
#include "compiler/resolve/resolver.hpp"

namespace epic {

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
