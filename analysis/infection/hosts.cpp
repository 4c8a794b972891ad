#include "analysis/infection/hosts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/infection/names.hpp"
#include "compiler/model/sources.hpp"
#include "numeric/graph.hpp"
#include "support/diagnostic.hpp"

namespace epic {
namespace {

bool has_index(const Model& model, SymbolId state, IndexId index) {
  return std::ranges::any_of(model.symbols[state].binders,
                             [&](BinderId binder) { return model.binders[binder].index == index; });
}

class HostSearch {
 public:
  HostSearch(const Model& model, const Infection& infection, const Populations& populations)
      : model_(model), infection_(infection), populations_(populations), all_(populations.infectable) {
    if (all_.size() > 1) find_routes();
  }

  Hosts run() && {
    for (std::size_t i = 0; i < all_.size() && all_.size() > 1; ++i) {
      if (is_vector(i)) result_.vectors.insert(all_[i].begin(), all_[i].end());
    }
    result_.members = attempt([&] { return members(); });
    return std::move(result_);
  }

 private:
  struct Route {
    std::size_t from;
    std::size_t to;
    const Flow* term;
  };

  std::size_t position_of(SymbolId state) const {
    const Symbols* population = populations_.of(state);
    return population != nullptr ? static_cast<std::size_t>(population - all_.data()) : all_.size();
  }

  // The infected states that can drive a rate by themselves, and those that shed into them.
  void collect_infectors(const Expr& rate, Symbols& found) const {
    for (const SymbolId driver : states_driving(model_, rate)) {
      Symbols others = infection_.infected;
      if (others.erase(driver) == 0 || Vanishing(model_, others, false)(rate)) continue;
      if (!found.insert(driver).second || populations_.of(driver) != nullptr) continue;
      for (const Move& it : infection_.moves) {
        if (it.to && it.to->id == driver) collect_infectors(it.rate, found);
      }
    }
  }

  void find_routes() {
    const auto add = [&](const Flow& term, SymbolId target) {
      Symbols infectors;
      collect_infectors(term.rate, infectors);
      for (const SymbolId id : infectors) {
        if (std::max(position_of(id), position_of(target)) == all_.size()) continue;
        routes_.push_back({position_of(id), position_of(target), &term});
      }
    };
    for (const Move& it : infection_.infections) add(infection_.terms[it.term], it.from->id);
    for (const Flow& term : infection_.new_infections) {
      if (has_depletion(model_, term.rate)) add(term, term.changes[0].state->id);
    }
  }

  const Route* route(std::size_t from, std::size_t to) const {
    const auto found =
        std::ranges::find_if(routes_, [&](const Route& it) { return it.from == from && it.to == to; });
    return found != routes_.end() ? &*found : nullptr;
  }

  SymbolId first_of(std::size_t population) const {
    const Symbols& states = all_[population];
    const auto pool = std::ranges::find_first_of(states, infection_.susceptible);
    return pool != states.end() ? *pool : *states.begin();
  }

  std::string qualifier(std::size_t population) const { return qualifier_of(model_, first_of(population)); }

  // Of the susceptibles, for each head.
  double death_rate(std::size_t population) const {
    if (!infection_.susceptible.contains(first_of(population))) return 0;
    double deaths = 0;
    for (const Move& it : infection_.moves) {
      if (it.from && !it.to && it.from->id == first_of(population)) {
        deaths += Evaluator(model_)(total_over(it.loop, it.rate));
      }
    }
    return deaths > 0 ? deaths / initial_amount(model_, first_of(population)) : 0;
  }

  bool gains_immunity(std::size_t population) const {
    return std::ranges::any_of(all_[population], [&](SymbolId id) {
      return infection_.homes.contains(id) && !infection_.infected.contains(id);
    });
  }

  bool divides_by(const Route& it, std::size_t population) const {
    const double size = initial_amount(model_, all_[population]);
    return std::ranges::any_of(denominators_in(model_, *it.term),
                               [&](double value) { return std::abs(value - size) <= 1e-9 * size; });
  }

  // Positive if the first of two populations that infect each other is the vector, and negative if the second
  // is. The signs come in the order of their weight.
  int evidence_of_vector(std::size_t one, std::size_t other) const {
    const auto is_named = [&](std::size_t a, std::size_t b) {
      const std::string own = qualifier(a);
      const std::string partner = qualifier(b);
      return names_vectors(own) || own == "v" || names_hosts(partner) || partner == "h" ||
             (own == "m" && partner.empty());
    };
    const auto lives_shorter = [&](std::size_t a, std::size_t b) {
      return death_rate(a) > 10 * death_rate(b);
    };
    // Bites are shared out among the hosts, whichever way the infection passes.
    const auto bites = [&](std::size_t a, std::size_t b) {
      return divides_by(*route(a, b), b) && divides_by(*route(b, a), b);
    };
    const auto stays_susceptible = [&](std::size_t a, std::size_t b) {
      return gains_immunity(b) && !gains_immunity(a);
    };
    const auto weigh = [&](const auto& sign) { return int{sign(one, other)} - int{sign(other, one)}; };
    for (const int verdict :
         {weigh(is_named), weigh(lives_shorter), weigh(bites), weigh(stays_susceptible)}) {
      if (verdict != 0) return verdict;
    }
    return 0;
  }

  bool is_vector(std::size_t population) const {
    if (route(population, population) != nullptr) return false;
    int votes = 0;
    for (std::size_t other = 0; other < all_.size(); ++other) {
      if (route(population, other) == nullptr || route(other, population) == nullptr) continue;
      const int verdict = evidence_of_vector(population, other);
      if (verdict < 0) return false;
      votes += verdict;
    }
    return votes > 0;
  }

  bool are_numbered(const std::vector<std::size_t>& candidates) const {
    return std::ranges::all_of(candidates, [&](std::size_t i) {
      const std::string text = qualifier(i);
      return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
    });
  }

  // Groups that pass the infection among themselves and to each other are taken as one species, such as two
  // towns or two age groups, unless their names or their lifetimes say otherwise.
  bool are_one_species(const std::vector<std::size_t>& candidates) const {
    Edges edges;
    for (const Route& it : routes_) {
      if (std::ranges::count(candidates, it.from) > 0) edges.emplace_back(it.from, it.to);
    }
    const auto components = strong_components(all_.size(), edges);
    const auto is_like_first = [&](std::size_t i) {
      const std::size_t first = candidates.front();
      const auto [shorter, longer] = std::minmax({death_rate(i), death_rate(first)});
      const auto is_people = [&](std::size_t a, std::size_t b) {
        return names_hosts(qualifier(a)) || (qualifier(a) == "h" && qualifier(b) != "l");
      };
      const bool alternates = route(i, i) == nullptr && route(first, first) == nullptr;
      return i == first || (components[i] == components[first] && longer <= 10 * shorter && !alternates &&
                            is_people(i, first) == is_people(first, i));
    };
    return are_numbered(candidates) || std::ranges::all_of(candidates, is_like_first);
  }

  Symbols inferred() const {
    if (all_.empty()) throw Undefined("the susceptibles are not a compartment");
    std::vector<std::size_t> candidates;
    std::vector<std::string> names;
    Symbols states;
    for (std::size_t i = 0; i < all_.size(); ++i) {
      if (result_.vectors.contains(*all_[i].begin())) continue;
      candidates.push_back(i);
      names.push_back(declared_name(model_, first_of(i)));
      states.insert(all_[i].begin(), all_[i].end());
    }
    if (candidates.size() == 1 || (!candidates.empty() && are_one_species(candidates))) return states;
    throw Undefined(fmt::format("{} belong to different populations, and 'hosts {}' would say which is meant",
                                join_words(names), names.empty() ? "S" : names.front()));
  }

  // Naming just susceptible compartments names their whole populations.
  Symbols declared() const {
    Symbols states;
    for (const SymbolId id : model_.hosts.states) states.insert(model_.symbols[id].stages.value_or(id));
    if (!std::ranges::includes(infection_.susceptible, states)) return states;
    Symbols whole;
    for (const SymbolId id : states) whole.insert(populations_.of(id)->begin(), populations_.of(id)->end());
    return whole;
  }

  // As with `index species = human, mosquito`.
  std::map<IndexId, std::set<std::size_t>> strata_by_name(const Symbols& states) const {
    for (IndexId id = 0; id < model_.indices.size(); ++id) {
      const std::vector<std::string>& labels = model_.indices[id].labels;
      const bool has_hosts = std::ranges::any_of(labels, names_hosts);
      std::set<std::size_t> members;
      for (std::size_t i = 0; i < labels.size(); ++i) {
        if (has_hosts ? names_hosts(labels[i]) : !names_vectors(labels[i])) members.insert(i);
      }
      const auto is_indexed = [&](SymbolId state) {
        return infection_.infected.contains(state) && has_index(model_, state, id);
      };
      if (!members.empty() && members.size() < labels.size() && std::ranges::any_of(states, is_indexed)) {
        return {{id, members}};
      }
    }
    return {};
  }

  Subpopulation members() const {
    Subpopulation hosts{model_.hosts.states.empty() ? inferred() : declared(), model_.hosts.strata};
    if (model_.hosts.empty()) hosts.strata = strata_by_name(hosts.states);
    for (const auto& stratum : hosts.strata) {
      std::erase_if(hosts.states, [&](SymbolId id) { return !has_index(model_, id, stratum.first); });
    }
    const auto is_infected = [&](SymbolId id) {
      return infection_.susceptible.contains(id) ||
             (infection_.susceptible.empty() && infection_.infected.contains(id));
    };
    if (!model_.hosts.empty() && std::ranges::none_of(hosts.states, is_infected)) {
      throw Undefined("none of those whom 'hosts' names can be infected");
    }
    return hosts;
  }

  const Model& model_;
  const Infection& infection_;
  const Populations& populations_;
  const std::vector<Symbols>& all_;
  /// Who infects whom, among the populations.
  std::vector<Route> routes_;
  Hosts result_;
};

}  // namespace

Hosts find_hosts(const Model& model, const Infection& infection, const Populations& populations) {
  return HostSearch(model, infection, populations).run();
}

Expr membership(const Model& model, const Subpopulation& group, const Expr& reference) {
  if (!group.states.contains(reference->id)) return number(0);
  Expr factor = number(1);
  const std::vector<BinderId>& binders = model.symbols[reference->id].binders;
  for (std::size_t i = 0; i < binders.size(); ++i) {
    const auto chosen = group.strata.find(model.binders[binders[i]].index);
    if (chosen == group.strata.end()) continue;
    std::vector<double> values(model.index_of(binders[i]).size);
    for (const std::size_t position : chosen->second) values[position] = 1;
    factor = factor *
             substitute(by_instance(model, {binders[i]}, std::move(values)), {{binders[i], reference[i]}});
  }
  return factor;
}

double size_of(const Model& model, const Subpopulation& group, std::span<const double> state) {
  Evaluator evaluate(model, model.constants, state, 0);
  double size = 0;
  for (const SymbolId id : group.states) {
    const Expr each = model.reference(id);
    size += evaluate(total_over({model.symbols[id].binders}, membership(model, group, each) * each));
  }
  return size;
}

std::vector<std::string> names_of(const Model& model, const Symbols& states) {
  std::vector<std::string> names;
  for (const SymbolId id : model.states) {
    if (states.contains(id)) names.push_back(declared_name(model, id));
  }
  return names;
}

}  // namespace epic
