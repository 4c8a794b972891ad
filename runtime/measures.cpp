#include "runtime/measures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "runtime/failure.hpp"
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

bool measures_need_rows(const Model& model) {
  return std::ranges::any_of(measure_groups(model), [](const std::vector<Output>& group) {
    return std::ranges::any_of(group, [](const Output& it) { return it.value.has(trait::incidence); });
  });
}

Measurer::Measurer(const CompiledModel& compiled)
    : compiled_(compiled),
      peaked_(compiled, PeakGroup),
      finals_(compiled, FinalGroup),
      results_(compiled, ResultGroup),
      peak_symbols_(symbols_of(compiled.model(), PeakGroup)),
      final_symbols_(symbols_of(compiled.model(), FinalGroup)),
      needs_rows_(measures_need_rows(compiled.model())) {}

RowTimes Measurer::rows_needed(const RowTimes& rows, double end) const {
  return needs_rows_ ? rows : RowTimes(std::max(end, 1.0), end);
}

std::span<const double> Measurer::run(const RunOptions& options, const RowTimes& rows,
                                      std::vector<Observer*> observers, RunReport& report) {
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
  report = simulate(compiled_, options, observers);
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
  std::optional<std::size_t> pole;
  bool is_timed = false;
  fill_in(compiled_.model(), peak_symbols_, constants, [&](SymbolKind kind, std::size_t place) {
    const Extremum& peak = peaks[place];
    if (peak.value == HUGE_VAL) {
      pole = pole.value_or(place);
      is_timed = is_timed || kind == SymbolKind::PeakTime;
    }
    return kind == SymbolKind::Peak || !std::isfinite(peak.value) ? peak.value : peak.t;
  });
  // An infinite peak may still give a sound result, as in min(peak(x), 5); the time of one never does.
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (pole && (is_timed || !std::ranges::all_of(results_.read(end, last, constants), is_finite))) {
    throw NumericalFailure(
        peaks[*pole].t, peaked_.span_of(*pole),
        fmt::format("'{}' has no finite value: what it measures becomes infinite at t = {:.7g}",
                    peaked_.heading_of(*pole), peaks[*pole].t),
        pole_advice);
  }
  return results_.read_finite(end, last, constants);
}

}  // namespace epic
