#pragma once

#include <string>
#include <vector>

#include "analysis/answer.hpp"
#include "analysis/infection/populations.hpp"

namespace epic {

/// Whom the attack rate, herd immunity and early extinction are about.
struct Hosts {
  /// None where there are several populations, and nothing shows which is meant.
  Answer<Subpopulation> members;
  /// The compartments of the populations that only carry the infection between hosts.
  Symbols vectors;
};

Hosts find_hosts(const Model& model, const Infection& infection, const Populations& populations);

/// 1 if the element of a state that the reference names is a member, and otherwise 0.
Expr membership(const Model& model, const Subpopulation& group, const Expr& reference);

/// How many members there are in a state of the model.
double size_of(const Model& model, const Subpopulation& group, std::span<const double> state);

/// As declared, and in that order.
std::vector<std::string> names_of(const Model& model, const Symbols& states);

}  // namespace epic
