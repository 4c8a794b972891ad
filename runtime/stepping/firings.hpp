#pragma once

#include "runtime/stepping/block_kernels.hpp"

namespace epic {

/// Lets a block's reactions fire for one step, with their rates frozen at its start. It serves one thread.
class Firings {
 public:
  Firings(const StepModel& model, Method method, BlockKernels& kernels);

  /// A run whose rate is negative or not finite fails.
  void step(RunBlock& block, double length);

 private:
  /// What each firing of the channel at this slot in the order adds to a state.
  struct Move {
    std::uint32_t slot;
    std::uint32_t offset;
    double change;
  };

  void read_means(RunBlock& block, double length);
  void mend_means(RunBlock& block);
  void make_keys(const RunBlock& block);
  void draw_binomial(const RunBlock& block);
  void draw_langevin();
  void keep_within_counts(const RunBlock& block, std::size_t slot);
  void fire(RunBlock& block);

  const StepModel& model_;
  const ChannelOrder& order_;
  bool is_binomial_;
  BlockKernels& kernels_;
  /// For each state, whether it is a compartment.
  std::vector<char> is_count_;
  /// For each channel in the order, its row among the rates, and what it adds to a lane's key.
  std::vector<std::size_t> places_;
  std::vector<std::uint64_t> sites_;
  std::vector<Move> moves_;
  AlignedVector<double> rates_;
  // These have a row for each channel in the order.
  AlignedVector<double> means_;
  AlignedVector<double> firings_;
  AlignedVector<std::uint64_t> keys_;
  /// Each exit's mean together with those of the later ones.
  AlignedVector<double> totals_;
  // And these one for each source.
  AlignedVector<double> counts_;
  AlignedVector<double> chances_;
  AlignedVector<std::uint64_t> step_keys_;
};

}  // namespace epic
