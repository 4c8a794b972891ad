#include "runtime/measures.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/observers/peaks.hpp"

namespace epic {
namespace {

// The symbols whose values a run has to supply.
struct Measured {
  std::vector<SymbolId> peaks;
  std::vector<SymbolId> finals;

  explicit Measured(const Model& model) {
    for (SymbolId id = 0; id < model.symbols.size(); ++id) {
      const SymbolKind kind = model.symbols[id].kind;
      if (kind == SymbolKind::Peak || kind == SymbolKind::PeakTime) peaks.push_back(id);
      if (kind == SymbolKind::Final) finals.push_back(id);
    }
  }
};

std::vector<Output> outputs_for(const Model& model, const std::vector<SymbolId>& symbols) {
  std::vector<Output> outputs;
  outputs.reserve(symbols.size());
  for (const SymbolId id : symbols) {
    outputs.push_back(
        {model.symbols[id].name, model.symbols[id].span, model.symbols[id].binders, model.symbols[id].value});
  }
  return outputs;
}

// Gives each element of the symbols, in turn, the value for its place in their group of outputs.
template <class Value>
void fill_in(const Model& model, const std::vector<SymbolId>& symbols, std::vector<double>& constants,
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

Measurements take_measures(const Model& model, const RunOptions& options, const RowTimes& rows,
                           std::vector<Observer*> observers) {
  enum Group : std::uint8_t { Peaks, Finals, Results };
  const Measured measured(model);
  const CompiledModel compiled(
      model, {outputs_for(model, measured.peaks), outputs_for(model, measured.finals), model.measures});
  const bool needs_rows = std::ranges::count(model.symbols, SymbolKind::Incidence, &Symbol::kind) > 0;
  const RowTimes times = needs_rows ? rows : RowTimes(std::max(options.end, 1.0), options.end);

  PeakTracker peaks(compiled, Peaks, options.end);
  std::vector<double> finals;
  RowSampler peak_rows(
      compiled, Peaks, times, [&](double t, std::span<const double> values) { peaks.observe_row(t, values); },
      RowSampler::Values::Any);
  RowSampler final_rows(
      compiled, Finals, times,
      [&](double, std::span<const double> values) { finals.assign(values.begin(), values.end()); },
      RowSampler::Values::Any);
  observers.insert(observers.end(), {&peaks, &peak_rows, &final_rows});
  RunReport report = simulate(compiled, options, observers);

  std::vector<double>& constants = report.final_constants;
  fill_in(model, measured.finals, constants, [&](SymbolKind, std::size_t place) { return finals[place]; });
  fill_in(model, measured.peaks, constants, [&](SymbolKind kind, std::size_t place) {
    const Extremum& peak = peaks.peaks()[place];
    return kind == SymbolKind::Peak || !std::isfinite(peak.value) ? peak.value : peak.t;
  });
  OutputReader results(compiled, Results);
  const auto values = results.read_finite(options.end, report.final_state, constants);
  return {results.headings(), {values.begin(), values.end()}, std::move(report.warnings)};
}

}  // namespace epic
