#pragma once

#include <memory>
#include <span>
#include <vector>

#include <optional>
#include "analysis/infection/per_case.hpp"
#include "analysis/sparse_lu.hpp"
#include "runtime/packs.hpp"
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
  /// The same in every lane, given the constants of their runs. NaN where the above has to be asked.
  Pack reproduction_numbers(const Pack& t, const Packs& state, const Packs& constants);
  /// The rightmost eigenvalue of F - V.
  double growth_rate(double t, std::span<const double> state);

 private:
  struct Lanes {
    Lanes(const Model& model, const std::vector<Kernel>& kernels);

    Jit jit;
    Packs constants;
    Packs state_and_cases;
    Packs rates;
    Packs scratch;
  };

  std::vector<Kernel> kernels() const;
  void find_entries();
  void follow_constants(const Packs& constants);
  void move_to(std::span<const double> state, double trace);
  /// For so many states side by side as there are numbers. `evaluate` runs a kernel from the cases to the
  /// rates.
  void in_closed_form(const std::function<void(std::size_t kernel)>& evaluate, double* cases,
                      const double* rates, std::span<double> numbers);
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
  /// Those among them that new cases enter, if the closed form can serve.
  std::optional<std::vector<std::size_t>> entries_;
  /// Among the constants, the model's own that a rate may read.
  std::vector<std::size_t> followed_;
  State rates_;
  State state_and_cases_;
  std::vector<double> scratch_;
  std::vector<double> table_;
  std::optional<Lanes> lanes_;
};

}  // namespace epic
