#include "compiler/show/law_families.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "compiler/show/formula.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

constexpr std::size_t every_member = -1;
constexpr std::size_t own_stratum = -2;

// Elements of one symbol with one weight: for each index, a position or one of the two marks above.
struct Slice {
  SymbolId symbol;
  double weight;
  std::vector<std::size_t> positions;

  auto operator<=>(const Slice&) const = default;
};

void add_slices(const Model& model, SymbolId id, double weight, const std::vector<std::size_t>& elements,
                std::vector<Slice>& slices) {
  const auto& binders = model.symbols[id].binders;
  const std::vector<std::size_t> first = model.positions(binders, elements.front());
  Slice whole{id, weight, first};
  for (const std::size_t element : elements) {
    const auto positions = model.positions(binders, element);
    for (std::size_t i = 0; i < binders.size(); ++i) {
      if (positions[i] != first[i]) whole.positions[i] = every_member;
    }
  }
  std::size_t covered = 1;
  for (std::size_t i = 0; i < binders.size(); ++i) {
    covered *= whole.positions[i] == every_member ? model.index_of(binders[i]).size : 1;
  }
  if (covered == elements.size()) {
    slices.push_back(std::move(whole));
    return;
  }
  for (const std::size_t element : elements) {
    slices.push_back({id, weight, model.positions(binders, element)});
  }
}

std::vector<Slice> slices_of(const Model& model, const Law& law) {
  std::map<std::pair<std::size_t, double>, std::vector<std::size_t>> groups;
  for (const auto& [offset, weight] : law.weights) {
    const std::size_t start = model.symbols[model.state_symbol(offset)].offset;
    groups[{start, weight}].push_back(offset - start);
  }
  std::vector<Slice> slices;
  for (const auto& [key, elements] : groups) {
    add_slices(model, model.state_symbol(key.first), key.second, elements, slices);
  }
  return slices;
}

template <class Slices, class Body>
void for_each_position(const Model& model, Slices& slices, Body&& body) {
  for (auto& slice : slices) {
    for (std::size_t i = 0; i < slice.positions.size(); ++i) {
      body(model.binders[model.symbols[slice.symbol].binders[i]].index, slice.positions[i]);
    }
  }
}

// Replaces the member of each index that has just one throughout the law.
std::vector<Slice> pattern_of(const Model& model, std::vector<Slice> slices) {
  std::map<IndexId, std::set<std::size_t>> members;
  for_each_position(model, slices, [&](IndexId index, std::size_t position) {
    if (position != every_member) members[index].insert(position);
  });
  for_each_position(model, slices, [&](IndexId index, std::size_t& position) {
    if (position != every_member && members[index].size() == 1) position = own_stratum;
  });
  return slices;
}

std::vector<IndexId> strata_of(const Model& model, const std::vector<Slice>& pattern) {
  std::vector<IndexId> strata;
  for_each_position(model, pattern, [&](IndexId index, std::size_t position) {
    if (position == own_stratum && std::ranges::count(strata, index) == 0) strata.push_back(index);
  });
  return strata;
}

LawFamily family_of(Model& model, const std::vector<Slice>& slices, std::vector<std::size_t> members) {
  LawFamily family{{}, {}, std::move(members)};
  std::map<IndexId, BinderId> strata;
  for (const IndexId index : strata_of(model, slices)) {
    strata[index] = family.binders.emplace_back(add_readable_binder(model, index, family.binders));
  }
  std::map<std::pair<IndexId, std::size_t>, BinderId> summed;
  for (const Slice& slice : slices) {
    std::vector<BinderId> taken = family.binders;
    std::vector<Expr> subscripts;
    for (std::size_t i = 0; i < slice.positions.size(); ++i) {
      const IndexId index = model.binders[model.symbols[slice.symbol].binders[i]].index;
      const std::size_t position = slice.positions[i];
      if (position == every_member) {
        const std::pair key(index, taken.size());
        if (!summed.contains(key)) summed[key] = add_readable_binder(model, index, taken);
        taken.push_back(summed[key]);
      }
      subscripts.push_back(position == every_member ? binder_value(taken.back())
                           : position == own_stratum
                               ? binder_value(strata[index])
                               : label_value(index, static_cast<double>(model.indices[index].first) +
                                                        static_cast<double>(position)));
    }
    Expr term = model.reference(slice.symbol, std::move(subscripts));
    for (; taken.size() > family.binders.size(); taken.pop_back()) term = sum_over(taken.back(), term, {});
    family.terms.push_back({term, slice.weight});
  }
  return family;
}

Expr with_sums_joined(const Expr& expr) {
  return rewrite(expr, [](const Expr& node) {
    const bool joins =
        node->op == Op::Add && node[0]->op == Op::Sum && node[1]->op == Op::Sum && node[0]->id == node[1]->id;
    return joins ? sum_over(node[0]->id, with_sums_joined(node[0][0] + node[1][0]), {}) : node;
  });
}

}  // namespace

Expr LawFamily::total() const {
  std::vector<Expr> parts;
  parts.reserve(terms.size());
  for (const Amount& term : terms) parts.push_back(number(term.count) * term.state);
  return add_all(std::move(parts));
}

std::vector<LawFamily> group_laws(Model& model, const std::vector<Law>& laws) {
  std::map<std::pair<LawKind, std::vector<Slice>>, std::vector<std::size_t>> by_pattern;
  for (std::size_t i = 0; i < laws.size(); ++i) {
    by_pattern[{laws[i].kind, pattern_of(model, slices_of(model, laws[i]))}].push_back(i);
  }
  std::vector<LawFamily> families;
  for (const auto& [key, members] : by_pattern) {
    std::size_t strata = 1;
    for (const IndexId index : strata_of(model, key.second)) strata *= model.indices[index].size;
    if (members.size() == strata) {
      families.push_back(family_of(model, key.second, members));
      continue;
    }
    for (const std::size_t member : members) {
      families.push_back(family_of(model, slices_of(model, laws[member]), {member}));
    }
  }
  std::ranges::sort(families, {}, [](const LawFamily& family) { return family.members.front(); });
  return families;
}

std::string describe(const Model& model, const LawFamily& family) {
  constexpr std::size_t max_terms = 24;
  LawFamily shown{{},
                  {family.terms.begin(), family.terms.begin() + static_cast<std::ptrdiff_t>(std::min(
                                                                    max_terms, family.terms.size()))},
                  {}};
  std::string text = formula(model, family.binders.empty() ? shown.total() : with_sums_joined(shown.total()));
  if (family.terms.size() > max_terms) {
    text += " + " + std::to_string(family.terms.size() - max_terms) + " more";
  }
  return family.binders.empty() ? text : text + " for each " + loop_text(model, {family.binders});
}

BinderId add_readable_binder(Model& model, IndexId index, const std::vector<BinderId>& taken) {
  const std::string whole = model.indices[index].name;
  std::string_view rest = whole;
  take_code_point(rest);
  const std::string initial = whole.substr(0, whole.size() - rest.size());
  const auto is_free = [&](const std::string& name) {
    return name != "t" && std::ranges::count(model.symbols, name, &Symbol::name) == 0 &&
           std::ranges::none_of(
               model.indices,
               [&](const Index& it) { return it.name == name || std::ranges::count(it.labels, name) > 0; }) &&
           std::ranges::none_of(taken, [&](BinderId binder) { return model.binders[binder].name == name; });
  };
  std::string name = initial;
  for (int suffix = 2; !is_free(name); ++suffix) name = initial + std::to_string(suffix);
  return model.add_binder(name, index);
}

}  // namespace epic
