#pragma once

#include <vector>

#include "analysis/analysis.hpp"
#include "analysis/infection/hosts.hpp"
#include "analysis/limit.hpp"

namespace epic {

/// Herd immunity and the attack rate, for the hosts and for each population.
class HostFigures {
 public:
  explicit HostFigures(Reproduction& reproduction);

  /// Adds counts of infections to the model whose limit the methods below are given.
  void add_counts(Model& staged);

  /// Throws Undefined.
  GroupFigures of_hosts(const Answer<Limit>& limit);
  std::vector<std::pair<Role, GroupFigures>> of_populations(const Answer<Limit>& limit);

 private:
  struct Group {
    Subpopulation members;
    /// The place of its count of infections.
    Answer<std::size_t> count{};
    std::optional<GroupFigures> figures{};
  };

  Group& group_of(const Subpopulation& members);
  const GroupFigures& figures_of(const Subpopulation& members, const Answer<Limit>& limit);

  Reproduction& reproduction_;
  const Model& model_;
  Hosts hosts_;
  std::vector<Group> groups_;
};

}  // namespace epic
