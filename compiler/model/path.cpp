#include "compiler/model/path.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/model/evaluator.hpp"

namespace epic {

bool has_random_assignments(const Model& model) {
  return std::ranges::any_of(model.events,
                             [](const Event& it) { return std::ranges::any_of(it.assignments, is_random); });
}

Arguments arguments_of(const Expr& draw, Evaluator& evaluate) {
  Arguments arguments{};
  for (std::size_t i = 0; i < draw->operands.size(); ++i) arguments.at(i) = evaluate(draw[i]);
  return arguments;
}

std::string name_in_path(std::string_view target, double t) { return fmt::format("{}@{:.10g}", target, t); }

std::optional<std::pair<std::string, double>> parts_of_path_name(std::string_view name) {
  const std::size_t bracket = std::min(name.find('['), name.size());
  const std::size_t sign = name.substr(0, bracket).find('@');
  if (sign == std::string_view::npos) return std::nullopt;
  double t = 0;
  const auto [end, fault] = std::from_chars(name.data() + sign + 1, name.data() + bracket, t);
  if (fault != std::errc() || end != name.data() + bracket || !std::isfinite(t) || t < 0) return std::nullopt;
  return std::pair(std::string(name.substr(0, sign)).append(name.substr(bracket)), t);
}

std::optional<SymbolId> symbol_in_path(const Model& model, SymbolId target, std::size_t element, double t) {
  const auto place = place_in_path(model, target, element, t);
  if (!place) return std::nullopt;
  const auto holds_it = [&](const Symbol& it) { return it.is_in_path && it.offset + element == *place; };
  // The path's symbols are the last, unless the model has been added to since.
  auto found = std::ranges::partition_point(
      model.symbols, [&](const Symbol& it) { return !it.is_in_path || it.offset + element < *place; });
  if (found == model.symbols.end() || !holds_it(*found)) {
    found = std::ranges::find_if(model.symbols, holds_it);
  }
  return static_cast<SymbolId>(found - model.symbols.begin());
}

Varied add_to_path(Model& model, SymbolId target, std::size_t element, double t, double value) {
  const std::string name = name_in_path(model.symbols[target].name, t);
  std::optional<SymbolId> known;
  for (std::size_t other = 0; other < model.symbols[target].size && !known; ++other) {
    known = symbol_in_path(model, target, other, t);
  }
  SymbolId id = known.value_or(0);
  if (!known) {
    id = model.add_symbol({.name = name,
                           .span = model.symbols[target].span,
                           .kind = SymbolKind::Parameter,
                           .binders = model.symbols[target].binders,
                           .value = number(0),
                           .is_in_path = true});
  }
  Symbol& symbol = model.symbols[id];
  (symbol.binders.empty() ? symbol.value : symbol.overrides[element]) = number(value);
  model.constants[symbol.offset + element] = value;
  if (!place_in_path(model, target, element, t)) model.path[{target, element, t}] = symbol.offset + element;
  return {model.element_name(name, symbol.binders, element), id,
          symbol.binders.empty() ? std::nullopt : std::optional(element)};
}

std::optional<std::size_t> place_in_path(const Model& model, SymbolId target, std::size_t element, double t) {
  const auto found = model.path.lower_bound({target, element, t * (1 - path_slack)});
  if (found == model.path.end() || found->first > std::tuple(target, element, t * (1 + path_slack))) {
    return std::nullopt;
  }
  return found->second;
}

}  // namespace epic
