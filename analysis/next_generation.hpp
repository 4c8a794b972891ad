#pragma once

#include <memory>
#include <span>
#include <vector>

#include "analysis/infection/per_case.hpp"
#include "analysis/sparse_lu.hpp"
#include "runtime/steppers/sparse_jacobian.hpp"

namespace epic {

/// The matrices F of new infections and V of transitions, compiled, at any time and state. F is never formed,
/// and V is sparse. Methods throw Undefined.
class NextGeneration {
 public:
  NextGeneration(const Model& staged, const Infection& infection);

  /// Takes the model's own constants from the front of those of a run.
  void follow_constants(std::span<const double> constants);

  /// The spectral radius of F/V. Empty infected states are given `trace` cases, so that every formula is on
  /// the side of its kinks where there is infection.
  double reproduction_number(double t, std::span<const double> state, double trace = 1e-40);
  /// The rightmost eigenvalue of F - V.
  double growth_rate(double t, std::span<const double> state);

 private:
  void move_to(std::span<const double> state, double trace);
  std::optional<double> in_closed_form(double t);
  void multiply(const CompiledKernel& kernel, double t, std::span<const double> cases,
                std::span<double> result);

  SymbolId own_symbols_;
  CaseFlows flows_;
  Sparsity pattern_;
  Jit jit_;
  SparseLu solver_;
  /// 1 for each infected place in the state, and otherwise 0.
  std::vector<double> carriers_;
  std::vector<std::size_t> infected_;
  State rates_;
  State state_and_cases_;
  std::vector<double> scratch_;
};

}  // namespace epic
