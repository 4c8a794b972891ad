#include "services/varied_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/model/path.hpp"
#include "support/spelling.hpp"

namespace epic::services {
namespace {

std::string without_spaces(std::string text) {
  std::erase(text, ' ');
  return text;
}

// The element that a list of members names, if each is written as the model has it.
std::size_t likely_element(const Model& model, const Symbol& symbol, std::string_view members) {
  std::size_t element = 0;
  for (const BinderId binder : symbol.binders) {
    const Index& index = model.index_of(binder);
    const std::string_view member = members.substr(0, members.find_first_of(",]"));
    members.remove_prefix(std::min(member.size() + 1, members.size()));
    std::int64_t number = index.first + (std::ranges::find(index.labels, member) - index.labels.begin());
    if (index.labels.empty()) std::from_chars(member.begin(), member.end(), number);
    element = element * index.size +
              static_cast<std::size_t>(std::clamp(number, index.first, index.last()) - index.first);
  }
  return element;
}

std::optional<Varied> find_declared(const Model& model, const std::string& name) {
  const std::string bare = without_spaces(name);
  const std::string base = bare.substr(0, bare.find('['));
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if (!symbol.can_be_set() || symbol.is_in_path || base != symbol.name) continue;
    if (bare == symbol.name) return Varied{symbol.name, id};
    const std::size_t first =
        likely_element(model, symbol, std::string_view(name).substr(name.find('[') + 1));
    for (std::size_t tried = 0; tried < symbol.size; ++tried) {
      const std::size_t element = (first + tried) % symbol.size;
      std::string own = model.element_name(symbol.name, symbol.binders, element);
      if (without_spaces(own) == bare) return Varied{std::move(own), id, element};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Varied> target_in_path(const Model& model, const std::string& name) {
  const auto parts = parts_of_path_name(name);
  auto target = parts ? find_declared(model, parts->first) : std::nullopt;
  // A path has a value for each element.
  return target && (target->element || model.symbols[target->symbol].binders.empty()) ? target : std::nullopt;
}

std::optional<Varied> find_varied(const Model& model, const std::string& name) {
  const auto parts = parts_of_path_name(name);
  if (!parts) return find_declared(model, name);
  const auto target = target_in_path(model, name);
  const auto id = target ? symbol_in_path(model, target->symbol, target->element.value_or(0), parts->second)
                         : std::nullopt;
  if (!id) return std::nullopt;
  const Symbol& symbol = model.symbols[*id];
  return Varied{model.element_name(symbol.name, symbol.binders, target->element.value_or(0)), *id,
                target->element};
}

std::vector<Varied> elements_of(const Model& model, const Varied& whole) {
  const Symbol& symbol = model.symbols[whole.symbol];
  if (whole.element || symbol.binders.empty()) return {whole};
  std::vector<Varied> elements;
  for (std::size_t i = 0; i < symbol.size; ++i) {
    elements.push_back({model.element_name(symbol.name, symbol.binders, i), whole.symbol, i});
  }
  return elements;
}

void add_path_columns(Model& model, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    const auto target = target_in_path(model, name);
    if (!target) continue;
    const std::size_t element = target->element.value_or(0);
    const double t = parts_of_path_name(name)->second;
    if (!place_in_path(model, target->symbol, element, t)) {
      add_to_path(model, target->symbol, element, t, NAN);
    }
  }
}

std::string advice_on_varied(const Model& model, const std::string& name) {
  const std::string base = without_spaces(name.substr(0, name.find_first_of("@[")));
  if (target_in_path(model, name)) {
    return "a value in a path comes from a table, or must first be given with ⟨set⟩";
  }
  std::vector<std::string> known;
  for (const Symbol& symbol : model.symbols) {
    if (symbol.name == base && symbol.can_be_set()) {
      return fmt::format("its first element is {}", model.element_name(base, symbol.binders, 0));
    }
    if (symbol.name == base) return "vary the parameters that it is made of";
    if (symbol.can_be_set() && !symbol.is_in_path) known.push_back(symbol.name);
  }
  return suggest(base, known, "the model has " + join_words(known));
}

std::string setting_of(const Model& model, const Varied& varied, double value) {
  const Symbol& symbol = model.symbols[varied.symbol];
  if (!varied.element || symbol.binders.empty()) return fmt::format("{} = {}", symbol.name, value);
  std::string members;
  const std::vector<std::size_t> positions = model.positions(symbol.binders, *varied.element);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const Index& index = model.index_of(symbol.binders[i]);
    members += fmt::format("{0}{1}{2}{1}", i > 0 ? "," : "", index.labels.empty() ? "" : "\"",
                           index.member(positions[i]));
  }
  return fmt::format("{}[{}] = {}", symbol.name, members, value);
}

std::string setting_of(const Model& model, const std::string& name, double value) {
  if (const auto varied = find_varied(model, name)) return setting_of(model, *varied, value);
  const auto target = target_in_path(model, name);
  if (!target) return fmt::format("{} = {}", name, value);
  const std::size_t length = model.symbols[target->symbol].name.size();
  return setting_of(model, *target, value).replace(0, length, name.substr(0, name.find('[')));
}

Request with_values(Request request, const std::string& option, const Model& model,
                    const std::vector<Varied>& varied, std::span<const double> values) {
  for (std::size_t i = 0; i < varied.size(); ++i) {
    request.settings.push_back(make_source(option, setting_of(model, varied[i], values[i])));
  }
  return request;
}

void pin(Model& model, const Varied& varied) {
  const Expr value = number(declared_value(model, varied));
  Symbol& symbol = model.symbols[varied.symbol];
  if (varied.element && !symbol.binders.empty()) {
    symbol.overrides[*varied.element] = value;
  } else {
    symbol.value = value;
    symbol.overrides.clear();
  }
}

bool is_declared_anew(const Model& baseline, const Model& scenario, const std::string& name) {
  const auto before = find_varied(baseline, name);
  const auto after = find_varied(scenario, name);
  return before && after && !baseline.symbols[before->symbol].is_in_path &&
         baseline.symbols[before->symbol].span.location() != scenario.symbols[after->symbol].span.location();
}

}  // namespace epic::services
