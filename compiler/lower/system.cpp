#include "compiler/lower/system.hpp"

#include <utility>

#include "compiler/lower/first_times.hpp"
#include "compiler/lower/hoisting.hpp"
#include "compiler/lower/loops.hpp"
#include "compiler/lower/switches.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/stages.hpp"

namespace epic {

namespace {

void hoist_flows(Hoister& hoisted, std::vector<Flow>& flows) {
  for (Flow& flow : flows) {
    flow.rate = hoisted(flow.rate, flow.loop.binders);
    if (flow.loop.filter) flow.loop.filter = hoisted(flow.loop.filter, flow.loop.binders);
  }
}

}  // namespace

std::vector<Flow> optimise_flows(Model& model, const std::vector<Flow>& flows) {
  const SymbolId first_added = model.symbols.size();
  std::vector<Flow> optimised = with_cheaper_loops(model, flows);
  Hoister hoisted(model);
  hoist_flows(hoisted, optimised);
  evaluate_constants(model, first_added);
  return optimised;
}

System begin_lowering(Model model, std::vector<std::vector<Output>> outputs, bool is_stochastic) {
  System system{expand_stages(std::move(model)), {}, {}, {}, {}, {}, std::move(outputs)};
  is_stochastic ? fixed_waits_as_queues(system.model) : fixed_waits_as_delays(system.model);
  add_first_time_events(system.model);
  return system;
}

System lower(Model model, std::vector<std::vector<Output>> outputs) {
  System system = begin_lowering(std::move(model), std::move(outputs), false);
  const SymbolId first_added = system.model.symbols.size();
  system.written_flows = all_flows(system.model);
  system.flows = with_cheaper_loops(system.model, system.written_flows);

  SwitchFinder with_modes(system);
  for (Flow& flow : system.flows) flow.rate = with_modes(flow.rate, flow.span);

  for (const Event& event : system.model.events) {
    system.conditions.push_back(with_modes(event.condition, event.span));
  }

  for (SymbolId id = 0; id < first_added; ++id) {
    if (system.model.symbols[id].kind != SymbolKind::Delayed) continue;
    const Symbol it = system.model.symbols[id];
    system.recorded.push_back({it.name, it.span, it.binders, with_modes(it.value, it.span)});
    system.lags.push_back({it.name, it.span, it.binders, with_modes(it.lag->time, it.span)});
  }

  Hoister hoisted(system.model);
  hoist_flows(hoisted, system.flows);
  for (auto* switches : {&system.clock_switches, &system.state_switches}) {
    for (Switch& it : *switches) it.argument = hoisted(it.argument, free_binders(it.argument));
  }
  for (auto& group : system.outputs) {
    for (Output& output : group) output.value = hoisted(output.value, output.binders);
  }
  for (auto* group : {&system.recorded, &system.lags}) {
    for (Output& output : *group) output.value = hoisted(output.value, output.binders);
  }
  evaluate_constants(system.model, first_added);
  return system;
}

}  // namespace epic
