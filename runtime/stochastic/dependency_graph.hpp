#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compiler/lower/jump_system.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/stochastic/network.hpp"

namespace epic {

/// What has to be worked out again when a count changes. The cells are the elements of the stored lets, each
/// after those that it reads, and then the channels.
class DependencyGraph {
 public:
  struct Cell {
    /// Counting the lets, and then the flows.
    std::size_t formula;
    /// Where an element of a let is kept among the constants.
    std::size_t store;
  };

  DependencyGraph(const Model& model, const Jumps& jumps, const RateCells& cells, const Network& network);

  const std::vector<Cell>& cells() const { return cells_; }
  std::size_t first_channel() const { return first_channel_; }
  /// The values of the cell's loop variables.
  std::span<const double> picks_of(std::size_t cell) const {
    return std::span(picks_).subspan(cell * depth_, depth_);
  }

  std::span<const std::uint32_t> readers_of_state(std::size_t offset) const { return readers_[offset]; }
  std::span<const std::uint32_t> readers_of_cell(std::size_t cell) const {
    return readers_[state_size_ + cell];
  }

  /// Whether a jump mostly reaches so few cells that following the graph beats working out every rate.
  bool is_sparse(const Network& network) const;

 private:
  void add_cell(const Model& model, const Cell& cell, const Expr& value, const std::vector<BinderId>& binders,
                std::size_t combination);
  void note_reads(const Model& model, const Expr& expr, Evaluator& evaluate);

  std::size_t state_size_;
  std::size_t depth_;
  std::size_t first_channel_ = 0;
  std::vector<Cell> cells_;
  std::vector<double> picks_;
  /// For each store, the cell of its first element.
  std::map<SymbolId, std::size_t> first_cells_;
  std::vector<std::vector<std::uint32_t>> readers_;
};

}  // namespace epic
