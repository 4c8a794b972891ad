#include "analysis/host_figures.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/attack_rate.hpp"
#include "analysis/thresholds.hpp"

namespace epic {

HostFigures::HostFigures(Reproduction& reproduction)
    : reproduction_(reproduction),
      model_(reproduction.model()),
      hosts_(find_hosts(model_, reproduction.infection(), reproduction.populations())) {
  if (hosts_.members.value) group_of(*hosts_.members.value);
  for (const Symbols& population : reproduction.populations().infectable) group_of({population});
}

HostFigures::Group& HostFigures::group_of(const Subpopulation& members) {
  const auto known = std::ranges::find_if(groups_, [&](const Group& it) {
    return it.members.states == members.states && it.members.strata == members.strata;
  });
  return known != groups_.end() ? *known : groups_.emplace_back(Group{members});
}

void HostFigures::add_counts(Model& staged) {
  for (Group& group : groups_) {
    group.count = attempt([&] {
      const Expr rate = rate_of_first_infections(model_, reproduction_.infection(), group.members);
      staged.place_state(
          staged.add_symbol({.name = "infections", .kind = SymbolKind::Integral, .value = rate}));
      return staged.initial_state.size() - 1;
    });
  }
}

const GroupFigures& HostFigures::figures_of(const Subpopulation& members, const Answer<Limit>& limit) {
  Group& group = group_of(members);
  if (group.figures) return *group.figures;
  const Infection& infection = reproduction_.infection();
  const auto size_in = [&](const State& state) {
    return overlap(members.states, infection.susceptible) ? size_of(model_, members, state) : NAN;
  };
  GroupFigures& it = group.figures.emplace(GroupFigures{names_of(model_, members.states)});
  for (const auto& [index, positions] : members.strata) {
    auto& labels = it.strata.emplace_back(model_.indices[index].name, std::vector<std::string>{}).second;
    for (const std::size_t position : positions) labels.push_back(model_.indices[index].member(position));
  }
  it.size = size_in(model_.initial_state);
  it.type_number = attempt([&] { return type_reproduction_number(reproduction_, members); });
  it.herd_immunity = attempt([&] {
    const double fraction = reproduction_.basic_number() <= 1 ? 0 : 1 - 1 / it.type_number.get();
    return HerdImmunity{fraction, fraction * size_in(reproduction_.disease_free().state)};
  });
  it.attack_rate = attempt([&] {
    const std::size_t count = group.count.get();
    const double ever = limit.get().state[count] + initial_cases(model_, infection, members);
    if (std::isnan(ever)) throw Undefined("infections go on for ever");
    if (!(it.size > 0)) throw Undefined("there is nobody to be infected");
    return std::min(1.0, ever / it.size);
  });
  return it;
}

GroupFigures HostFigures::of_hosts(const Answer<Limit>& limit) {
  return figures_of(hosts_.members.get(), limit);
}

std::vector<std::pair<Role, GroupFigures>> HostFigures::of_populations(const Answer<Limit>& limit) {
  std::vector<std::pair<Role, GroupFigures>> all;
  for (const Symbols& population : reproduction_.populations().infectable) {
    const bool is_host = hosts_.members.value && overlap(population, hosts_.members.value->states);
    const Role role =
        is_host ? Role::Host : (overlap(population, hosts_.vectors) ? Role::Vector : Role::Other);
    all.emplace_back(role, figures_of({population}, limit));
  }
  return all;
}

}  // namespace epic
