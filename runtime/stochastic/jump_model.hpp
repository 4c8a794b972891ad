#pragma once

#include <optional>

#include "compiler/jit/compiled_model.hpp"
#include "compiler/model/dependence.hpp"
#include "runtime/measures.hpp"
#include "runtime/stochastic/dependency_graph.hpp"
#include "runtime/stochastic/rounding.hpp"

namespace epic {

/// A model compiled for stochastic runs, which can share it. It must have passed check_reactions_count.
class JumpModel {
 public:
  /// Throws NumericalFailure.
  JumpModel(const Model& declared, std::vector<Output> columns, const RunOptions& options);

  /// Its rates are those of the integrals alone.
  const CompiledModel& compiled() const { return compiled_; }
  const Model& model() const { return compiled_.model(); }
  const Jumps& jumps() const { return jumps_; }
  const Network& network() const { return network_; }
  const Rounding& rounding() const { return rounding_; }

  bool rates_follow_time() const { return !jumps_.window.empty(); }
  bool conditions_follow_time() const { return conditions_follow_time_; }
  bool integrals_follow_time() const { return integrals_follow_time_; }
  bool peaks_follow_time() const { return peaks_follow_time_; }
  /// Makes the ceilings hold for this stretch of time.
  void open_window(double from, double to, std::span<double> constants) const;

  /// Due whenever anything but a jump has changed the state.
  void update_totals(const State& state, std::span<double> constants) const;

  /// These two give a value for each of the network's places.
  const CompiledKernel& rates() const { return jit_[0]; }
  const CompiledKernel& ceilings() const { return jit_[rates_follow_time() ? 1 : 0]; }
  /// Empty if no condition rests on the state.
  const CompiledKernel& crossings() const { return jit_[2]; }
  /// Empty for a large network, and where anything but the jumps moves.
  const CompiledKernel& event_loop() const { return jit_[3]; }

  /// The kernel within that loop, for lanes. It is compiled when it is first asked for.
  const CompiledKernel& event_lanes() const;

  /// Only a large and sparse network has these.
  const std::optional<DependencyGraph>& graph() const { return graph_; }
  std::size_t first_pick() const {
    return cells_->picks.empty() ? 0 : model().symbols[cells_->picks.front()].offset;
  }
  /// A let or a ceiling, at the picks.
  const CompiledKernel& cell(std::size_t formula) const { return jit_[4 + formula]; }
  const CompiledKernel& cell_rate(std::size_t flow) const {
    return cell(cells_->lets.size() + jumps_.flows.size() + flow);
  }
  std::size_t largest_scratch() const { return largest_scratch_; }

 private:
  System prepare(const Model& declared, std::vector<Output> columns, Method method);
  std::optional<DependencyGraph> graph_if_sparse() const;
  Kernel channels_kernel(std::string name, bool of_ceilings) const;
  Kernel loop_kernel() const;
  std::vector<Kernel> kernels() const;

  Jumps jumps_;
  std::optional<RateCells> cells_;
  CompiledModel compiled_;
  Network network_;
  Rounding rounding_;
  Dependents of_window_;
  Dependents of_totals_;
  bool conditions_follow_time_;
  bool integrals_follow_time_;
  bool peaks_follow_time_;
  std::optional<DependencyGraph> graph_;
  Jit jit_;
  std::size_t largest_scratch_ = 0;
  mutable std::once_flag has_lanes_;
  mutable std::optional<Jit> lanes_;
};

}  // namespace epic
