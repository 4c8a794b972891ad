#include "compiler/lower/sparsity.hpp"

#include <algorithm>
#include <map>

#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

using States = std::vector<std::uint32_t>;

void sort_out(States& states) {
  std::ranges::sort(states);
  states.erase(std::ranges::unique(states).begin(), states.end());
}

class Dependencies {
 public:
  /// Only the state vector that begins at `first_place` counts.
  Dependencies(const Model& model, std::size_t first_place, std::size_t widest, std::set<const Node*>& held)
      : model_(model), first_place_(first_place), widest_(widest), held_(held), evaluate_(model) {}

  /// For each state, the states that its rate depends on. Nothing if a further sum turned out too wide.
  std::vector<States> of_rates(const std::vector<Flow>& flows) {
    const std::size_t held_before = held_.size();
    std::vector<States> rows(model_.initial_state.size());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = {static_cast<std::uint32_t>(i)};
    States sources;
    for (const Flow& flow : flows) {
      evaluate_.for_each(flow.loop, [&] {
        sources.clear();
        collect(flow.rate, sources);
        for (const Amount& change : flow.changes) {
          States& row = rows[evaluate_.offset(change.state)];
          if (row.size() + sources.size() > row.capacity() && row.size() > 256) sort_out(row);
          row.insert(row.end(), sources.begin(), sources.end());
        }
      });
    }
    for (States& row : rows) sort_out(row);
    return held_.size() == held_before ? rows : std::vector<States>{};
  }

 private:
  // A zero in a matrix of contacts or travel is part of the model's structure.
  bool is_fixed_zero(const Expr& factor) {
    if (factor->op == Op::Multiply) return is_fixed_zero(factor[0]) || is_fixed_zero(factor[1]);
    return factor->op == Op::Symbol && factor->operands.size() > 1 && !factor.has(trait::varying) &&
           evaluate_(factor) == 0;
  }

  void collect(const Expr& expr, States& found) {
    if (!expr.has(trait::state) || (expr->op == Op::Multiply && is_fixed_zero(expr))) return;
    if (expr->op == Op::Symbol) return collect_symbol(expr, found);
    if (expr->op != Op::Sum) {
      for (const Expr& operand : expr->operands) collect(operand, found);
      return;
    }
    if (held_.contains(expr.get())) return;
    States terms;
    evaluate_.for_each_term(expr, [&] { collect(expr[0], terms); });
    sort_out(terms);
    if (terms.size() > widest_) {
      held_.insert(expr.get());
    } else {
      found.insert(found.end(), terms.begin(), terms.end());
    }
  }

  void collect_symbol(const Expr& reference, States& found) {
    const Symbol& symbol = model_.symbols[reference->id];
    const std::size_t element = evaluate_.element(reference);
    if (symbol.storage == Storage::State) {
      if (symbol.offset >= first_place_) {
        found.push_back(static_cast<std::uint32_t>(symbol.offset - first_place_ + element));
      }
      return;
    }
    const auto [known, is_new] = lets_.try_emplace({reference->id, element});
    States& states = known->second;
    if (is_new) {
      evaluate_.at(symbol.binders, element, [&] { collect(symbol.value, states); });
      sort_out(states);
    }
    found.insert(found.end(), states.begin(), states.end());
  }

  const Model& model_;
  std::size_t first_place_;
  std::size_t widest_;
  std::set<const Node*>& held_;
  Evaluator evaluate_;
  std::map<std::pair<SymbolId, std::size_t>, States> lets_;
};

// Greedy colouring: each column joins the first group that has none of its rows.
std::vector<std::vector<std::size_t>> group_columns(const std::vector<States>& columns) {
  std::vector<std::vector<std::size_t>> groups;
  std::vector<std::vector<std::uint64_t>> groups_in_row(columns.size());
  std::vector<std::uint64_t> taken;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    taken.assign(groups.size() / 64 + 1, 0);
    for (const std::uint32_t row : columns[column]) {
      for (std::size_t word = 0; word < groups_in_row[row].size(); ++word) {
        taken[word] |= groups_in_row[row][word];
      }
    }
    std::size_t group = 0;
    while (((taken[group / 64] >> (group % 64)) & 1U) != 0) ++group;
    if (group == groups.size()) groups.emplace_back();
    groups[group].push_back(column);
    for (const std::uint32_t row : columns[column]) {
      if (groups_in_row[row].size() <= group / 64) groups_in_row[row].resize(group / 64 + 1);
      groups_in_row[row][group / 64] |= std::uint64_t{1} << (group % 64);
    }
  }
  return groups;
}

Sparsity sparsity_of(const Model& model, const std::vector<Flow>& flows, std::size_t first_place,
                     std::size_t widest) {
  const std::size_t size = model.initial_state.size();
  Sparsity sparsity;
  std::vector<States> rows;
  while (rows.empty()) rows = Dependencies(model, first_place, widest, sparsity.held).of_rates(flows);

  std::vector<States> columns(size);
  for (std::size_t row = 0; row < size; ++row) {
    for (const std::uint32_t column : rows[row]) columns[column].push_back(static_cast<std::uint32_t>(row));
  }
  sparsity.column_starts.push_back(0);
  for (const States& column : columns) {
    sparsity.rows.insert(sparsity.rows.end(), column.begin(), column.end());
    sparsity.column_starts.push_back(static_cast<std::int64_t>(sparsity.rows.size()));
  }
  sparsity.groups = group_columns(columns);
  return sparsity;
}

}  // namespace

Sparsity find_sparsity(const System& system) {
  constexpr std::size_t max_states_dense = 500;
  constexpr std::size_t max_entries = 20'000'000;
  const std::size_t size = system.model.initial_state.size();
  return sparsity_of(system.model, system.flows, 0,
                     size <= max_states_dense ? size : std::min<std::size_t>(200, max_entries / size));
}

Sparsity find_direction_sparsity(const Model& model, const std::vector<Flow>& flows) {
  return sparsity_of(model, flows, model.initial_state.size(), model.initial_state.size());
}

}  // namespace epic
