#include "runtime/stochastic/dependency_graph.hpp"

#include <algorithm>
#include <iterator>

namespace epic {

DependencyGraph::DependencyGraph(const Model& model, const Jumps& jumps, const RateCells& cells,
                                 const Network& network)
    : state_size_(model.initial_state.size()), depth_(cells.picks.size()), readers_(state_size_) {
  for (std::size_t i = 0; i < cells.lets.size(); ++i) {
    const Symbol& store = model.symbols[cells.lets[i].store];
    first_cells_[cells.lets[i].store] = cells_.size();
    readers_.resize(readers_.size() + store.size);
    for (std::size_t element = 0; element < store.size; ++element) {
      add_cell(model, {i, store.offset + element}, cells.lets[i].value, store.binders, element);
    }
  }
  first_channel_ = cells_.size();
  for (const Network::Channel& channel : network.channels()) {
    add_cell(model, {cells.lets.size() + channel.flow, 0}, cells.ceilings[channel.flow],
             jumps.flows[channel.flow].loop.binders, channel.combination);
  }
}

// A cell worked out alone costs about ten times its share of a vectorised pass over all of them.
bool DependencyGraph::is_sparse(const Network& network) const {
  constexpr std::size_t samples = 101;
  const std::size_t channels = network.channels().size();
  std::size_t reached = 0;
  for (std::size_t sample = 0; sample < samples && channels > 0; ++sample) {
    std::vector<bool> seen(cells_.size());
    std::vector<std::uint32_t> open;
    for (const auto& [offset, change] : network.changes_of(sample * channels / samples)) {
      std::ranges::copy(readers_of_state(offset), std::back_inserter(open));
    }
    while (!open.empty()) {
      const std::uint32_t cell = open.back();
      open.pop_back();
      if (seen[cell]) continue;
      seen[cell] = true;
      ++reached;
      if (cell < first_channel_) std::ranges::copy(readers_of_cell(cell), std::back_inserter(open));
    }
  }
  return 10 * reached <= samples * (first_channel_ + network.place_count());
}

void DependencyGraph::add_cell(const Model& model, const Cell& cell, const Expr& value,
                               const std::vector<BinderId>& binders, std::size_t combination) {
  Evaluator evaluate(model);
  evaluate.bind(binders, combination);
  for (std::size_t i = 0; i < depth_; ++i) {
    picks_.push_back(i < binders.size() ? evaluate(binder_value(binders[i])) : 0);
  }
  note_reads(model, value, evaluate);
  cells_.push_back(cell);
}

void DependencyGraph::note_reads(const Model& model, const Expr& expr, Evaluator& evaluate) {
  if (!expr.has(trait::state)) return;
  if (expr->op == Op::Sum) return evaluate.for_each_term(expr, [&] { note_reads(model, expr[0], evaluate); });
  if (expr->op != Op::Symbol) {
    for (const Expr& operand : expr->operands) note_reads(model, operand, evaluate);
    return;
  }
  const bool is_state = model.symbols[expr->id].storage == Storage::State;
  auto& readers = readers_[is_state ? evaluate.offset(expr)
                                    : state_size_ + first_cells_.at(expr->id) + evaluate.element(expr)];
  const auto reader = static_cast<std::uint32_t>(cells_.size());
  if (readers.empty() || readers.back() != reader) readers.push_back(reader);
}

}  // namespace epic
