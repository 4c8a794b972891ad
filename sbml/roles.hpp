#pragma once

#include <map>
#include <set>
#include <string>

#include "sbml/document.hpp"

namespace epic::sbml {

/// What a quantity becomes in `.epi`.
enum class Role : std::uint8_t {
  /// It has an assignment rule.
  Let,
  /// A volume of 1 or a plain stoichiometry, which is written out wherever it counts.
  Folded,
  Parameter,
  /// A species that changes by whole reactions, as written in them.
  Reacting,
  /// It has a rate rule, or reactions change it by amounts that are not plain numbers.
  Driven,
  /// Only events change it, but its initial value is not that of a constant.
  Held,
};

/// Works out how the parts of a document rest on one another. Local parameters must have been made global.
class Roles {
 public:
  /// Throws FileFault.
  explicit Roles(const Document& document);

  const Document& document() const { return document_; }
  /// Null if there is none.
  const Quantity* quantity(const std::string& id) const;
  const Reaction* reaction(const std::string& id) const;
  const Function* function(const std::string& id) const;

  Role operator[](const std::string& id) const { return roles_.at(id); }
  bool is_assigned(const std::string& id) const { return assigned_.contains(id); }
  /// Whether it reacts, and is neither at the boundary nor constant.
  bool is_changed_by_reactions(const std::string& id) const { return reacting_.contains(id); }

  /// The number, if the stoichiometry is a plain one.
  std::optional<double> plain_count(const Participant& participant) const;

  /// The ids that a formula rests on, through rules, laws and volumes. Time is the empty id.
  std::set<std::string> sources_of(const Math& math) const;
  /// Whether it has one value throughout a run.
  bool is_fixed(const Math& math) const;

 private:
  Role first_role(const Quantity& quantity) const;
  void find_reacting();

  const Document& document_;
  std::map<std::string, const Quantity*> quantities_;
  std::map<std::string, const Reaction*> reactions_;
  std::map<std::string, const Function*> functions_;
  std::set<std::string> assigned_;
  std::set<std::string> reacting_;
  std::map<std::string, Role> roles_;
};

/// Whether the form of the laws shows that no species can go below zero.
bool keeps_species_positive(const Roles& roles);

}  // namespace epic::sbml
