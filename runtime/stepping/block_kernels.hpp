#pragma once

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "runtime/stepping/step_model.hpp"

namespace epic {

/// The constants that one thread's runs share, and the calls of kernels with them.
class BlockKernels {
 public:
  explicit BlockKernels(const StepModel& model)
      : constants(model.model().constants), model_(model), scratch_(model.scratch_size()) {}

  /// They stay where they are.
  void share(std::span<const double> given) {
    std::ranges::copy(given, constants.begin());
    piece_from_ = HUGE_VAL;
  }

  /// Gives the inputs the pieces that hold at this time.
  void load_pieces(double t) {
    if (t >= piece_from_ && t < piece_until_) return;
    piece_from_ = t;
    piece_until_ = load_inputs(model_.model(), t, constants);
  }

  void set_clock(double t) {
    if (model_.clock().function == nullptr) return;
    model_.clock().function(t, nullptr, constants.data(), scratch_.data(),
                            &constants[model_.steps().first_clock]);
  }

  /// The result gets a row for each of the kernel's values.
  void evaluate(const CompiledKernel& kernel, double t, const RunBlock& block,
                AlignedVector<double>& result) {
    result.resize(kernel.result_size * block.width);
    if (kernel.function != nullptr) {
      kernel.function(t, block.values.data(), constants.data(), scratch_.data(), result.data());
    }
    if (kernel.adds_to_result) std::ranges::fill(result, 0);
    for (std::size_t lane = 0; kernel.for_runs != nullptr && lane < block.width;
         lane += StepModel::vector_lanes) {
      kernel.for_runs(t, &block.values[lane], constants.data(), scratch_.data(), &result[lane], block.width);
    }
  }

  std::vector<double> constants;

 private:
  const StepModel& model_;
  AlignedVector<double> scratch_;
  double piece_from_ = HUGE_VAL;
  double piece_until_ = HUGE_VAL;
};

}  // namespace epic
