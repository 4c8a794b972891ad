#include "compiler/show/stoichiometry.hpp"

#include <algorithm>
#include <map>

#include "compiler/model/flow.hpp"
#include "compiler/show/formula.hpp"

namespace epic {

Stoichiometry stoichiometry_of(const Model& model) {
  Stoichiometry matrix;
  std::map<SymbolId, std::map<std::string, std::vector<double>>> rows;
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& change : net_changes(reaction)) {
      std::vector<double>& row = rows[change.state->id][formula(model, change.state)];
      row.resize(model.reactions.size());
      row[matrix.reactions.size()] = change.count;
    }
    matrix.reactions.push_back(reaction.label.empty() ? reaction.span.excerpt() : reaction.label);
  }
  for (const Equation& equation : model.equations) rows[equation.state->id];
  for (const SymbolId id : model.states) {
    if (!model.symbols[id].is_declared_state()) continue;
    if (!rows.contains(id)) rows[id][model.symbols[id].name].resize(model.reactions.size());
    std::vector<std::pair<std::string, std::vector<double>>> forms(rows[id].begin(), rows[id].end());
    std::ranges::stable_sort(forms, {}, [](const auto& form) { return form.first.size(); });
    for (auto& [name, row] : forms) {
      matrix.states.push_back(name);
      matrix.changes.push_back(std::move(row));
    }
  }
  return matrix;
}

}  // namespace epic
