#include "compiler/model/model.hpp"

#include <algorithm>
#include <utility>

namespace epic {
namespace {

Traits inherited_traits(const Symbol& symbol) {
  Traits traits = symbol.value ? symbol.value->traits : 0;
  for (const auto& [element, value] : symbol.overrides) traits |= value->traits;
  return static_cast<Traits>(traits & ~unsigned{trait::computed_subscript});
}

std::pair<Traits, Storage> nature_of(const Symbol& symbol) {
  const Traits inherited = inherited_traits(symbol);
  switch (symbol.kind) {
    case SymbolKind::Parameter: return {inherited, Storage::Constant};
    case SymbolKind::Let:
      return {inherited, (inherited & trait::moving) != 0 ? Storage::Computed : Storage::Constant};
    case SymbolKind::Incidence: return {trait::state | trait::incidence, Storage::State};
    case SymbolKind::Final:
    case SymbolKind::Peak:
    case SymbolKind::PeakTime:
    case SymbolKind::FirstTime: return {trait::measure, Storage::Constant};
    case SymbolKind::Delayed: return {trait::time | trait::state, Storage::Constant};
    case SymbolKind::R0: return {trait::reproduction, Storage::Constant};
    case SymbolKind::Rt: return {trait::reproduction | trait::time, Storage::Constant};
    case SymbolKind::Setting: return {trait::stepwise, Storage::Constant};
    default: return {trait::state, Storage::State};
  }
}

}  // namespace

std::string Index::member(std::size_t position) const {
  return labels.empty() ? std::to_string(first + static_cast<std::int64_t>(position)) : labels[position];
}

Axis Index::axis() const {
  Axis axis{name, {}, labels.empty()};
  for (std::size_t i = 0; i < size; ++i) axis.members.push_back(member(i));
  return axis;
}

const Expr& Symbol::value_of(std::size_t element) const {
  const auto own = overrides.find(element);
  return own != overrides.end() ? own->second : value;
}

BinderId Model::add_binder(std::string binder_name, IndexId index) {
  binders.push_back({std::move(binder_name), index});
  return binders.size() - 1;
}

std::string Model::unused_name(std::string wanted) const {
  while (std::ranges::count(symbols, wanted, &Symbol::name) +
             std::ranges::count(indices, wanted, &Index::name) >
         0) {
    wanted += '_';
  }
  return wanted;
}

SymbolId Model::add_symbol(Symbol symbol) {
  const auto [traits, storage] = nature_of(symbol);
  symbol.traits |= traits;
  symbol.storage = storage;
  symbol.size = static_cast<std::size_t>(combinations(symbol.binders));
  if (storage == Storage::Constant) {
    symbol.offset = constants.size();
    constants.resize(symbol.offset + symbol.size);
  }
  symbols.push_back(std::move(symbol));
  return symbols.size() - 1;
}

void Model::place_state(SymbolId id) {
  symbols[id].offset = initial_state.size();
  initial_state.resize(initial_state.size() + symbols[id].size);
  states.push_back(id);
}

Expr Model::add_hidden(SymbolKind kind, std::string symbol_name, const Span& span, const Expr& value) {
  return reference(add_symbol({.name = std::move(symbol_name),
                               .span = span,
                               .kind = kind,
                               .binders = free_binders(value),
                               .value = value}));
}

Expr Model::reference(SymbolId id, std::vector<Expr> subscripts) const {
  const Symbol& symbol = symbols[id];
  std::size_t depth = symbol.value && symbol.storage != Storage::State ? symbol.value->depth : 0;
  for (const auto& [element, value] : symbol.overrides) depth = std::max(depth, value->depth);
  return Expr({.op = Op::Symbol,
               .id = id,
               .operands = std::move(subscripts),
               .own_traits = symbol.traits,
               .own_depth = depth});
}

Expr Model::reference(SymbolId id) const {
  std::vector<Expr> subscripts;
  for (const BinderId binder : symbols[id].binders) subscripts.push_back(binder_value(binder));
  return reference(id, std::move(subscripts));
}

Expr Model::element_reference(SymbolId id, std::size_t element) const {
  const auto& loop = symbols[id].binders;
  const auto members = positions(loop, element);
  std::vector<Expr> subscripts;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const auto value = index_of(loop[i]).first + static_cast<std::int64_t>(members[i]);
    subscripts.push_back(label_value(binders[loop[i]].index, static_cast<double>(value)));
  }
  return reference(id, std::move(subscripts));
}

Expr Model::total(SymbolId id) {
  std::vector<BinderId> loop;
  std::vector<Expr> subscripts;
  for (const BinderId own : symbols[id].binders) {
    loop.push_back(add_binder(binders[own].name, binders[own].index));
    subscripts.push_back(binder_value(loop.back()));
  }
  Expr sum = reference(id, std::move(subscripts));
  for (std::size_t i = loop.size(); i-- > 0;) sum = sum_over(loop[i], sum, {});
  return sum;
}

double Model::combinations(const std::vector<BinderId>& loop) const {
  double count = 1;
  for (const BinderId binder : loop) count *= static_cast<double>(index_of(binder).size);
  return count;
}

Expr Model::position_in(const std::vector<BinderId>& loop) const {
  Expr position = number(0);
  for (const BinderId binder : loop) {
    const Index& index = index_of(binder);
    position = position * number(static_cast<double>(index.size)) +
               (binder_value(binder) - number(static_cast<double>(index.first)));
  }
  return position;
}

std::vector<std::size_t> Model::positions(const std::vector<BinderId>& loop, std::size_t element) const {
  std::vector<std::size_t> members(loop.size());
  for (std::size_t i = loop.size(); i-- > 0;) {
    members[i] = element % index_of(loop[i]).size;
    element /= index_of(loop[i]).size;
  }
  return members;
}

std::string Model::element_name(const std::string& base, const std::vector<BinderId>& loop,
                                std::size_t element) const {
  std::string text = base;
  const auto members = positions(loop, element);
  for (std::size_t i = 0; i < loop.size(); ++i) {
    text += (i == 0 ? '[' : ',') + index_of(loop[i]).member(members[i]);
  }
  return loop.empty() ? text : text + ']';
}

std::size_t Model::declared_state_size() const {
  std::size_t size = 0;
  for (const SymbolId id : states) size += symbols[id].is_declared_state() ? symbols[id].size : 0;
  return size;
}

SymbolId Model::state_symbol(std::size_t offset) const {
  return *(std::ranges::upper_bound(states, offset, {}, [&](SymbolId id) { return symbols[id].offset; }) - 1);
}

std::string Model::state_name(std::size_t offset) const {
  const Symbol& symbol = symbols[state_symbol(offset)];
  return element_name(symbol.name, symbol.binders, offset - symbol.offset);
}

}  // namespace epic
