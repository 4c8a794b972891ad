#include "compiler/model/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace epic {
namespace {

double load_input(const Model& model, const Input& input, double t, std::span<double> constants) {
  double next = HUGE_VAL;
  for (std::size_t element = 0; element < input.series.size(); ++element) {
    const Series& series = input.series[element];
    const auto after =
        static_cast<std::size_t>(std::ranges::upper_bound(series.times, t) - series.times.begin());
    const std::size_t row = after - 1;
    const bool goes_on = after < series.times.size();
    const double slope = goes_on && input.linear ? (series.values[after] - series.values[row]) /
                                                       (series.times[after] - series.times[row])
                                                 : 0;
    constants[model.symbols[input.level].offset + element] = series.values[row];
    constants[model.symbols[input.slope].offset + element] = slope;
    constants[model.symbols[input.since].offset + element] = series.times[row];
    if (goes_on) next = std::min(next, series.times[after]);
  }
  return next;
}

}  // namespace

Expr add_input(Model& model, Input input, const std::vector<BinderId>& binders, const Span& call) {
  for (SymbolId* part : {&input.level, &input.slope, &input.since}) {
    *part = model.add_symbol({.name = call.excerpt(),
                              .span = call,
                              .kind = SymbolKind::Setting,
                              .binders = binders,
                              .traits = trait::time});
  }
  load_input(model, input, 0, model.constants);
  Expr value = model.reference(input.level);
  if (input.linear) {
    value = value + model.reference(input.slope) * (current_time() - model.reference(input.since));
  }
  model.inputs.push_back(std::move(input));
  return model.reference(model.add_symbol(
      {.name = call.excerpt(), .span = call, .binders = binders, .value = value, .is_opaque = true}));
}

double load_inputs(const Model& model, double t, std::span<double> constants) {
  double next = HUGE_VAL;
  for (const Input& input : model.inputs) next = std::min(next, load_input(model, input, t, constants));
  return next;
}

std::optional<Diagnostic> check_inputs_last(const Model& model, double end) {
  for (const Input& input : model.inputs) {
    for (const Series& series : input.series) {
      if (series.times.back() >= end * (1 - 1e-12)) continue;
      return Diagnostic{
          Severity::Error, series.last,
          fmt::format("this series ends at t = {}, before the run does at t = {}", series.times.back(), end),
          fmt::format("shorten ⟨t⟩, or add a row that reaches it (read at {})",
                      model.symbols[input.level].span.location())};
    }
  }
  return std::nullopt;
}

}  // namespace epic
