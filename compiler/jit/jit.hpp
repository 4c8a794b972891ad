#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "compiler/jit/kernel.hpp"

namespace epic {

/// The random numbers for one jump.
struct Draw {
  /// Exponential, with a mean of 1.
  double wait;
  /// Uniform.
  double pick;
};

/// Where an event loop has got to.
struct JumpCursor {
  /// The time of the last jump.
  double t;
  /// No jump is made at this time or later.
  double until;
  /// The time of the jump that was not made, if the loop is Early.
  double next;
  const Draw* draw;
  const Draw* last_draw;
  /// The time and the value of each peak.
  void* peaks;
};

enum class JumpExit : std::uint8_t { Early, OutOfDraws, Stopped, BrokenRate };

/// A kernel as machine code, in one of four forms.
struct CompiledKernel {
  void (*function)(double t, const double* state, const double* constants, double* scratch,
                   double* result) = nullptr;
  /// With several lanes, `t` and each element of each array hold one double for each parameter set.
  /// Parameters that shape loops must agree across lanes.
  void (*in_lanes)(const double* t, const double* state, const double* constants, double* scratch,
                   double* result) = nullptr;
  /// For some neighbouring lanes of a block of runs, which share the time and the constants. Each element of
  /// the state and the result has `width` doubles.
  void (*for_runs)(double t, const double* state, const double* constants, double* scratch, double* result,
                   std::size_t width) = nullptr;
  JumpExit (*jumps)(JumpCursor* cursor, double* state, const double* constants) = nullptr;
  /// In elements.
  std::size_t scratch_size = 0;
  std::size_t result_size = 0;
  /// Whether the caller of `for_runs` has to set the result to zero.
  bool adds_to_result = false;
};

struct JitOptions {
  unsigned lanes = 1;
  /// Whether to spend time on faster code. Very large kernels are never optimised.
  bool optimise = true;
  bool is_for_runs = false;
};

/// Compiles kernels for the CPU that it runs on, and owns their code.
class Jit {
 public:
  Jit(const Model& model, const std::vector<Kernel>& kernels, const JitOptions& options = {});
  Jit(const Jit&) = delete;
  Jit& operator=(const Jit&) = delete;
  ~Jit() = default;

  std::size_t size() const { return kernels_.size(); }
  /// A kernel with an empty result has no function.
  const CompiledKernel& operator[](std::size_t kernel) const { return kernels_[kernel]; }

 private:
  std::shared_ptr<void> code_;
  std::vector<CompiledKernel> kernels_;
};

/// The kernels as LLVM's textual IR, before optimisation.
std::string llvm_text(const Model& model, const std::vector<Kernel>& kernels);

}  // namespace epic
