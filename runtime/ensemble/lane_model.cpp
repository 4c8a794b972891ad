#include "runtime/ensemble/lane_model.hpp"

#include <algorithm>
#include <set>

#include "compiler/model/sources.hpp"
#include "runtime/ensemble/lane_algebra.hpp"
#include "runtime/measures.hpp"
#include "runtime/tolerance.hpp"

namespace epic {
namespace {

// Whether it moves no faster than the state does, so that its values and slopes at the ends of a step tell
// its course.
bool is_gentle(const Model& model, const Expr& expr, std::set<SymbolId>& seen) {
  if (!expr.has(trait::moving)) return true;
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    return symbol.storage != Storage::Computed || !seen.insert(expr->id).second ||
           is_gentle(model, symbol.value, seen);
  }
  const bool is_arithmetic = expr->op >= Op::Choose && expr->op <= Op::Power;
  return (is_arithmetic || expr->op == Op::Sqrt || expr->op == Op::Log || expr->op == Op::Log10) &&
         std::ranges::all_of(expr->operands,
                             [&](const Expr& operand) { return is_gentle(model, operand, seen); });
}

bool is_gentle(const Model& model, const Expr& expr) {
  std::set<SymbolId> seen;
  return is_gentle(model, expr, seen);
}

Kernel watched_kernel(const System& system) {
  Kernel kernel = outputs_kernel(system.model, system.outputs[PeakGroup], "watched");
  for (const Switch& it : system.state_switches) {
    kernel.append(system.model, system.model.symbols[it.mode].binders, it.argument);
  }
  append_singular_factors(kernel, system.model, system.outputs[PeakGroup]);
  return kernel;
}

}  // namespace

bool LaneModel::suits(const CompiledModel& compiled, const RunOptions& options) {
  constexpr std::size_t max_states = 200;
  constexpr std::size_t max_constants = 10'000;
  const Model& model = compiled.model();
  const auto needs_rows_or_analysis = [](const Symbol& it) {
    return it.kind == SymbolKind::Incidence || it.kind == SymbolKind::Rt;
  };
  return allows_dopri5(options.method) && options.end > 0 && model.initial_state.size() <= max_states &&
         model.constants.size() <= max_constants &&
         std::ranges::none_of(model.symbols, needs_rows_or_analysis) &&

         std::ranges::all_of(compiled.system().outputs[PeakGroup],
                             [&](const Output& it) { return is_gentle(model, it.value); });
}

LaneModel::LaneModel(const CompiledModel& compiled)
    : scalar_(compiled),
      jit_(compiled.model(),
           {rates_kernel(compiled.model(), compiled.system().flows, "rates"),
            watched_kernel(compiled.system())},
           {.lanes = lane_count}),
      peak_count_(OutputReader(compiled, PeakGroup).size()),
      times_peaks_(std::ranges::count(compiled.model().symbols, SymbolKind::PeakTime, &Symbol::kind) > 0),
      has_plain_switches_(std::ranges::all_of(compiled.system().state_switches, [&](const Switch& it) {
        return (is_comparison(it.op) || it.op == Op::Sign) && is_gentle(compiled.model(), it.argument);
      })) {
  const auto fed = inflow_sources(compiled.model(), compiled.system().written_flows);
  for (const SymbolId id : compiled.model().states) {
    depths_.insert(depths_.end(), compiled.model().symbols[id].size,
                   fed.contains(id) ? 0 : Tolerance::unfed_depth);
  }
}

}  // namespace epic
