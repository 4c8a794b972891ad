#include "sbml/roles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace epic::sbml {
namespace {

template <class Part>
const Part* part_named(const std::map<std::string, const Part*>& parts, const std::string& id) {
  const auto found = parts.find(id);
  return found != parts.end() ? found->second : nullptr;
}

void add_names(const Math& math, std::vector<std::string>& names) {
  if (math.kind == Math::Kind::Name || math.kind == Math::Kind::Time) names.push_back(math.name);
  for (const Math& operand : math.operands) add_names(operand, names);
}

}  // namespace

Roles::Roles(const Document& document) : document_(document) {
  std::set<std::string> ids;
  const auto enter = [&](const auto& parts, auto& index) {
    for (const auto& part : parts) {
      if (!ids.insert(part.id).second) {
        throw FileFault(part.span, fmt::format("the id '{}' is used twice", part.id), "rename one of them");
      }
      index[part.id] = &part;
    }
  };
  enter(document.quantities, quantities_);
  enter(document.reactions, reactions_);
  enter(document.functions, functions_);
  for (const Event& event : document.events) {
    for (const auto& [id, value] : event.assignments) assigned_.insert(id);
  }
  find_reacting();
  for (const Quantity& it : document.quantities) roles_[it.id] = first_role(it);
  for (const Reaction& it : document.reactions) {
    for (const Participant& participant : it.participants) {
      if (roles_[participant.species] == Role::Reacting && !plain_count(participant)) {
        roles_[participant.species] = Role::Driven;
      }
    }
  }
  // An `.epi` parameter follows what it is derived from, whereas an initial assignment holds only at the
  // start.
  for (bool changed = true; std::exchange(changed, false);) {
    for (const Quantity& it : document.quantities) {
      if (roles_[it.id] != Role::Parameter || !it.initial) continue;
      if (is_fixed(*it.initial) &&
          (!it.starts_as_concentration || is_fixed(Math{Math::Kind::Name, it.volume}))) {
        continue;
      }
      roles_[it.id] = Role::Held;
      changed = true;
    }
  }
}

void Roles::find_reacting() {
  for (const Reaction& it : document_.reactions) {
    for (const Participant& participant : it.participants) {
      const Quantity& species = *quantity(participant.species);
      if (species.is_boundary || !it.law) continue;
      if (species.kind != Quantity::Kind::Species || species.rule || species.rate || species.is_constant) {
        throw FileFault(
            it.span,
            fmt::format("reaction '{}' changes '{}', which is constant, has a rule or is no species", it.id,
                        species.id),
            "set its boundaryCondition to true, or take it out of the reaction");
      }
      reacting_.insert(species.id);
    }
  }
}

Role Roles::first_role(const Quantity& quantity) const {
  if (quantity.rule) return Role::Let;
  if (quantity.rate) return Role::Driven;
  if (reacting_.contains(quantity.id)) {
    return quantity.conversion_factor.empty() ? Role::Reacting : Role::Driven;
  }
  const bool is_plain =
      !is_assigned(quantity.id) && quantity.initial && quantity.initial->kind == Math::Kind::Number;
  const bool folds = quantity.kind == Quantity::Kind::Stoichiometry ||
                     (is_plain && quantity.kind == Quantity::Kind::Volume && quantity.initial->number == 1);
  return is_plain && folds ? Role::Folded : Role::Parameter;
}

const Quantity* Roles::quantity(const std::string& id) const { return part_named(quantities_, id); }

const Reaction* Roles::reaction(const std::string& id) const { return part_named(reactions_, id); }

const Function* Roles::function(const std::string& id) const { return part_named(functions_, id); }

std::optional<double> Roles::plain_count(const Participant& participant) const {
  const Math& count = participant.count;
  const bool is_folded = count.kind == Math::Kind::Name && quantity(count.name) != nullptr &&
                         roles_.at(count.name) == Role::Folded;
  const Math& plain = is_folded ? *quantity(count.name)->initial : count;
  const bool is_writable =
      plain.number == 0 || (std::abs(plain.number) > 1e-9 && std::abs(plain.number) < 1e15);
  return plain.kind == Math::Kind::Number && is_writable ? std::optional(plain.number) : std::nullopt;
}

std::set<std::string> Roles::sources_of(const Math& math) const {
  std::set<std::string> found;
  std::vector<std::string> pending;
  add_names(math, pending);
  while (!pending.empty()) {
    const std::string id = std::move(pending.back());
    pending.pop_back();
    if (!found.insert(id).second) continue;
    if (const Reaction* it = reaction(id); it != nullptr && it->law) add_names(*it->law, pending);
    if (const Quantity* it = quantity(id)) {
      if (it->rule) add_names(*it->rule, pending);
      if (it->means_concentration) pending.push_back(it->volume);
    }
  }
  return found;
}

bool Roles::is_fixed(const Math& math) const {
  return std::ranges::all_of(sources_of(math), [&](const std::string& id) {
    if (quantity(id) == nullptr) return !id.empty();
    const Role role = roles_.at(id);
    return role == Role::Let || role == Role::Folded || (role == Role::Parameter && !is_assigned(id));
  });
}

}  // namespace epic::sbml
