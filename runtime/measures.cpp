#include "runtime/measures.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/observers/peaks.hpp"

namespace epic {
namespace {

std::vector<SymbolId> symbols_of(const Model& model, MeasureGroup group) {
  std::vector<SymbolId> found;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const SymbolKind kind = model.symbols[id].kind;
    if (group == FinalGroup ? kind == SymbolKind::Final
                            : kind == SymbolKind::Peak || kind == SymbolKind::PeakTime) {
      found.push_back(id);
    }
  }
  return found;
}

std::vector<Output> outputs_for(const Model& model, MeasureGroup group) {
  std::vector<Output> outputs;
  for (const SymbolId id : symbols_of(model, group)) {
    const Symbol& symbol = model.symbols[id];
    outputs.push_back({symbol.name, symbol.span, symbol.binders, symbol.value});
  }
  return outputs;
}

// Gives each element of the symbols, in turn, the value for its place in their group of outputs.
template <class Value>
void fill_in(const Model& model, const std::vector<SymbolId>& symbols, std::span<double> constants,
             Value&& value_at) {
  std::size_t place = 0;
  for (const SymbolId id : symbols) {
    const Symbol& symbol = model.symbols[id];
    for (std::size_t element = 0; element < symbol.size; ++element) {
      constants[symbol.offset + element] = value_at(symbol.kind, place++);
    }
  }
}

}  // namespace

std::vector<std::vector<Output>> measure_groups(const Model& model) {
  return {outputs_for(model, PeakGroup), outputs_for(model, FinalGroup), model.measures};
}

Measurer::Measurer(const CompiledModel& compiled)
    : compiled_(compiled),
      finals_(compiled, FinalGroup),
      results_(compiled, ResultGroup),
      peak_symbols_(symbols_of(compiled.model(), PeakGroup)),
      final_symbols_(symbols_of(compiled.model(), FinalGroup)) {}

RowTimes Measurer::rows_needed(const RowTimes& rows, double end) const {
  return ranges_of(compiled_.model(), SymbolKind::Incidence).empty() ? RowTimes(std::max(end, 1.0), end)
                                                                     : rows;
}

std::span<const double> Measurer::run(const RunOptions& options, const RowTimes& rows,
                                      std::vector<Observer*> observers, std::vector<Diagnostic>& warnings) {
  const RowTimes times = rows_needed(rows, options.end);
  PeakTracker peaks(compiled_, PeakGroup, options.end);
  std::vector<double> finals;
  RowSampler peak_rows(
      compiled_, PeakGroup, times,
      [&](double t, std::span<const double> values) { peaks.observe_row(t, values); },
      RowSampler::Values::Any);
  RowSampler final_rows(
      compiled_, FinalGroup, times,
      [&](double, std::span<const double> values) { finals.assign(values.begin(), values.end()); },
      RowSampler::Values::Any);
  observers.insert(observers.end(), {&peaks, &peak_rows, &final_rows});
  RunReport report = simulate(compiled_, options, observers);
  warnings = std::move(report.warnings);
  peaks_ = peaks.peaks();
  return combine(options.end, report.final_state, report.final_constants, finals, peaks_);
}

std::span<const double> Measurer::conclude(double end, const State& last, std::span<double> constants,
                                           std::span<const Extremum> peaks) {
  return combine(end, last, constants, finals_.read(end, last, constants), peaks);
}

std::span<const double> Measurer::combine(double end, const State& last, std::span<double> constants,
                                          std::span<const double> finals, std::span<const Extremum> peaks) {
  fill_in(compiled_.model(), final_symbols_, constants,
          [&](SymbolKind, std::size_t place) { return finals[place]; });
  fill_in(compiled_.model(), peak_symbols_, constants, [&](SymbolKind kind, std::size_t place) {
    const Extremum& peak = peaks[place];
    return kind == SymbolKind::Peak || !std::isfinite(peak.value) ? peak.value : peak.t;
  });
  return results_.read_finite(end, last, constants);
}

Measurements take_measures(const Model& model, const RunOptions& options, const RowTimes& rows,
                           std::vector<Observer*> observers) {
  const CompiledModel compiled(model, measure_groups(model));
  Measurer measurer(compiled);
  std::vector<Diagnostic> warnings;
  const auto values = measurer.run(options, rows, std::move(observers), warnings);
  return {measurer.names(), {values.begin(), values.end()}, std::move(warnings)};
}

}  // namespace epic
