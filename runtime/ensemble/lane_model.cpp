#include "runtime/ensemble/lane_model.hpp"

#include <algorithm>
#include <set>

#include "compiler/lower/singularities.hpp"
#include "compiler/model/dependence.hpp"
#include "compiler/model/sources.hpp"
#include "runtime/measures.hpp"
#include "runtime/packs.hpp"
#include "runtime/tolerance.hpp"

namespace epic {
namespace {

// Whether it moves no faster than the state does, so that its values and slopes at the ends of a step tell
// its course.
bool is_gentle(const Model& model, const Expr& expr, std::set<SymbolId>& seen) {
  if (!expr.has(trait::moving)) return true;
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    if (symbol.kind == SymbolKind::Rt) return false;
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
  return allows_dopri5(options.method) && options.end > 0 && model.initial_state.size() <= max_states &&
         model.constants.size() <= max_constants &&
         std::ranges::none_of(model.symbols, [](const Symbol& it) { return it.delay || it.lag; });
}

LaneModel::LaneModel(const CompiledModel& compiled, Method method)
    : tableau(method == Method::Dopri5 ? dopri5_tableau() : dop853_tableau()),
      column_count(OutputReader(compiled, row_group).size()),
      times_peaks(std::ranges::count(compiled.model().symbols, SymbolKind::PeakTime, &Symbol::kind) > 0),
      has_plain_switches(std::ranges::all_of(compiled.system().state_switches,
                                             [&](const Switch& it) {
                                               return (is_comparison(it.op) || it.op == Op::Sign) &&
                                                      is_gentle(compiled.model(), it.argument);
                                             })),
      has_plain_factors(
          std::ranges::all_of(singular_factors(compiled.model(), compiled.system().outputs[PeakGroup]),
                              [&](const Expr& it) { return is_gentle(compiled.model(), it); })),
      scalar_(compiled),
      jit_(compiled.model(), kernels(), {.lanes = lane_count}) {}

std::vector<Kernel> LaneModel::kernels() {
  const System& system = scalar_.system();
  const Model& model = system.model;
  std::vector<Output> outputs = system.outputs[PeakGroup];
  std::vector<Expr> read_within;
  for (const Output& it : outputs) {
    const Peak kind = it.value.has(trait::incidence)
                          ? Peak::AtRows
                          : (is_gentle(model, it.value) ? Peak::Gentle : Peak::Sampled);
    peaks.insert(peaks.end(), static_cast<std::size_t>(model.combinations(it.binders)), kind);
    if (kind != Peak::Gentle) read_within.push_back(it.value);
  }
  for (const Output& it : system.outputs[row_group]) read_within.push_back(outputs.emplace_back(it).value);
  sort_states(read_within);
  samples_peaks = std::ranges::count(peaks, Peak::Sampled) > 0;
  has_rows = !tallies.empty() || column_count > 0;
  return {rates_kernel(model, system.flows, "rates"), watched_kernel(system),
          read_within.empty() ? Kernel{} : outputs_kernel(model, outputs, "outputs")};
}

void LaneModel::sort_states(const std::vector<Expr>& read_within) {
  const System& system = scalar_.system();
  const Model& model = system.model;
  std::vector<Expr> rates;
  for (const Flow& it : system.flows) rates.push_back(it.rate);
  const std::set<SymbolId> of_rates = symbols_read_by(model, rates);
  const std::set<SymbolId> of_outputs = symbols_read_by(model, read_within);
  annotates =
      std::ranges::any_of(of_outputs, [&](SymbolId id) { return model.symbols[id].kind == SymbolKind::Rt; });
  const auto fed = inflow_sources(model, system.written_flows);
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    for (std::size_t place = symbol.offset; place < symbol.offset + symbol.size; ++place) {
      states.push_back(place);
      depths.push_back(fed.contains(id) ? 0 : Tolerance::unfed_depth);
      lowest.push_back(symbol.cannot_be_negative() ? 0 : -HUGE_VAL);
      if (of_rates.contains(id)) driving.push_back(place);
      if (symbol.kind == SymbolKind::Incidence) tallies.push_back(place);
      if (annotates || of_outputs.contains(id) || symbol.kind == SymbolKind::Incidence) {
        interpolated.push_back(place);
      }
    }
  }
}

}  // namespace epic
