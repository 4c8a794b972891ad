#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "compiler/jit/jacobian.hpp"

namespace epic {

/// The kernels of a system: its rates, its two kinds of switches, one for each group of outputs, and those of
/// its delays.
std::vector<Kernel> kernels_of(const System& system);

/// A model with its machine code. It holds nothing of any one run, so runs can share it.
class CompiledModel {
 public:
  CompiledModel(Model model, std::vector<std::vector<Output>> outputs, const JitOptions& options = {});

  explicit CompiledModel(System system, const JitOptions& options = {});

  const System& system() const { return system_; }
  const Model& model() const { return system_.model; }

  const CompiledKernel& rates() const { return jit_[0]; }
  const CompiledKernel& clock_switches() const { return jit_[1]; }
  const CompiledKernel& state_switches() const { return jit_[2]; }
  /// It has no function where the outputs are just whole states, which are quicker copied than compiled.
  const CompiledKernel& outputs(std::size_t group) const { return jit_[3 + group]; }
  /// Only a model with Delayed symbols has these.
  const CompiledKernel& recorded() const { return jit_[3 + system_.outputs.size()]; }
  const CompiledKernel& lags() const { return jit_[4 + system_.outputs.size()]; }

  /// Compiled when it is first asked for, since only stiff runs need it.
  const CompiledJacobian& jacobian() const;
  /// Likewise, since only peaks need them. It has no function where the group can have no pole.
  const CompiledKernel& singular_factors(std::size_t group) const;

 private:
  System system_;
  Jit jit_;
  mutable std::once_flag jacobian_compiled_;
  mutable std::optional<CompiledJacobian> jacobian_;
  mutable std::mutex factors_mutex_;
  mutable std::map<std::size_t, std::optional<Jit>> factors_;
};

}  // namespace epic
