#include "runtime/adjoint/adjoint_model.hpp"

#include <algorithm>

#include "compiler/jit/adjoint_kernel.hpp"
#include "runtime/binding.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

std::vector<SymbolId> roots_of(const Model& model, const std::vector<Varied>& unknowns) {
  std::vector<SymbolId> roots = symbols_of(unknowns);
  roots.insert(roots.end(), model.states.begin(), model.states.end());
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    if (model.symbols[id].stages) roots.push_back(id);
  }
  for (const Event& event : model.events) {
    for (const auto* list : {&event.assignments, &event.captures}) {
      for (const Assignment& it : *list) roots.push_back(it.target->id);
    }
  }
  return roots;
}

}  // namespace

AdjointModel::AdjointModel(const Model& source, const CompiledModel& plain,
                           const std::vector<Varied>& unknowns)
    : declared(source), compiled(plain), active(plain.model(), roots_of(plain.model(), unknowns)) {
  const System& system = plain.system();
  if (!system.recorded.empty()) {
    throw TaskError(ExitStatus::Fault, {{Severity::Error, system.recorded.front().span,
                                         "delay() and fixed waits cannot be fitted with random assignments, "
                                         "⟨priors⟩ or thousands of unknowns",
                                         "use a wait in stages, as in 'after erlang(20, 5)'; without random "
                                         "assignments, ⟨sample()⟩ uses the priors"}});
  }
  Model extended = system.model;
  const Kernel kernel = adjoint_kernel(extended, system.flows, active);
  rates = std::make_unique<Jit>(extended, std::vector{kernel});

  const auto is_active = [&](const Expr& it) { return it && active.are_in(it); };
  for (SymbolId id = 0; id < system.model.symbols.size(); ++id) {
    const Symbol& lowered = system.model.symbols[id];
    const bool changes = lowered.storage == Storage::Constant && (lowered.traits & trait::varying) != 0;
    for (std::size_t i = 0; changes && i < lowered.size; ++i) changing.push_back(lowered.offset + i);
    const Symbol& symbol = id < source.symbols.size() ? source.symbols[id] : lowered;
    const bool is_defined =
        symbol.is_defined_constant() || (id < source.symbols.size() && symbol.is_declared_state());
    if (!is_defined ||
        (!is_active(symbol.value) &&
         std::ranges::none_of(symbol.overrides, [&](const auto& it) { return is_active(it.second); }))) {
      continue;
    }
    derived.push_back(id);
    if (changes && !symbol.keeps_initial_value) following.push_back(id);
  }
  has_moving_jumps = !system.state_switches.empty() ||
                     std::ranges::any_of(system.clock_switches, is_active, &Switch::argument) ||
                     std::ranges::any_of(system.model.events, [&](const Event& it) {
                       return is_active(it.time) || is_active(it.period) || is_active(it.lag);
                     });
}

}  // namespace epic
