#include "compiler/jit/jit.hpp"

#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/Module.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Support/raw_ostream.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>

#include "compiler/jit/code_cache.hpp"
#include "compiler/jit/jump_loop_emitter.hpp"
#include "compiler/jit/kernel_emitter.hpp"
#include "compiler/jit/optimiser.hpp"
#include "compiler/jit/vector_maths.hpp"
#include "numeric/vector_width.hpp"

namespace epic {
namespace {

namespace orc = llvm::orc;

// Past this size, optimised instruction selection takes longer than it can ever save.
constexpr unsigned max_optimised_instructions = 6000;

void require(llvm::Error error) {
  if (error) throw std::runtime_error("the JIT compiler failed: " + llvm::toString(std::move(error)));
}

template <class Value>
Value require(llvm::Expected<Value> result) {
  require(result.takeError());
  return std::move(*result);
}

// Scalar code calls the very functions that the evaluator does, so the two cannot disagree.
void define_operations(orc::LLJIT& jit, const llvm::Module& module) {
  orc::SymbolMap symbols;
  for (const llvm::Function& function : module) {
    const auto op = operation_called(function.getName());
    const auto address = op ? orc::ExecutorAddr::fromPtr(operation(*op).apply)
                            : orc::ExecutorAddr::fromPtr(vector_function(function.getName().str()));
    if (address) symbols[jit.mangleAndIntern(function.getName())] = {address, llvm::JITSymbolFlags::Exported};
  }
  if (!symbols.empty()) require(jit.getMainJITDylib().define(orc::absoluteSymbols(std::move(symbols))));
}

std::string text_of(const llvm::Module& module) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  module.print(stream, nullptr);
  return text;
}

struct MachineCode {
  std::unique_ptr<orc::LLJIT> jit;
  /// One for each kernel.
  std::vector<orc::ExecutorAddr> addresses{};
};

MachineCode compile(orc::ThreadSafeModule owned, const std::vector<Kernel>& kernels, bool optimise,
                    bool has_loops) {
  static std::once_flag initialised;
  std::call_once(initialised, [] {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
    // Strength reduction is a large part of compiling loops, and gains nothing on ones this simple.
    if (auto* option = llvm::cl::getRegisteredOptions().lookup("disable-lsr")) {
      option->addOccurrence(0, "disable-lsr", "true");
    }
  });

  llvm::Module& module = *owned.getModuleUnlocked();
  const bool has_jumps =
      std::ranges::any_of(kernels, [](const Kernel& it) { return it.jump_loop.has_value(); });
  auto host = require(orc::JITTargetMachineBuilder::detectHost());
  host.setCodeGenOptLevel(optimise ? llvm::CodeGenOptLevel::Less : llvm::CodeGenOptLevel::None);
  if (vector_width() < 8 && host.getTargetTriple().isX86()) host.addFeatures({"-avx512f"});
  if (vector_width() < 4 && host.getTargetTriple().isX86()) host.addFeatures({"-avx"});
  // Fused multiply-adds would make the last digits differ from one CPU to the next.
  host.getOptions().AllowFPOpFusion = llvm::FPOpFusion::Strict;
  if (optimise && (has_loops || has_jumps)) {
    optimise_loops(module, *require(host.createTargetMachine()), has_jumps);
  }

  MachineCode code{require(orc::LLJITBuilder()
                               .setJITTargetMachineBuilder(std::move(host))
                               .setPlatformSetUp(orc::setUpInactivePlatform)
                               .create())};
  define_operations(*code.jit, module);
  require(code.jit->addIRModule(std::move(owned)));
  for (const Kernel& kernel : kernels) {
    code.addresses.push_back(kernel.result_size > 0 ? require(code.jit->lookup(kernel.name))
                                                    : orc::ExecutorAddr());
  }
  return code;
}

}  // namespace

Jit::Jit(const Model& model, const std::vector<Kernel>& kernels, const JitOptions& options) {
  auto context = std::make_unique<llvm::LLVMContext>();
  context->setDiscardValueNames(true);
  auto module = std::make_unique<llvm::Module>("model", *context);
  bool has_loops = false;
  std::string names;
  for (const Kernel& kernel : kernels) {
    const EmittedKernel emitted =
        kernel.result_size > 0 ? emit_kernel(*module, model, kernel, options) : EmittedKernel{};
    kernels_.push_back({.scratch_size = emitted.scratch_size,
                        .result_size = kernel.result_size,
                        .adds_to_result = emitted.adds_to_result});
    if (kernel.jump_loop) {
      wrap_in_jump_loop(*module, kernel, model.initial_state.size(), emitted.scratch_size);
    }
    has_loops = has_loops || emitted.has_loops;
    names += kernel.name + ' ';
  }

  const bool is_small = module->getInstructionCount() <= max_optimised_instructions;
  const bool optimise = options.optimise && is_small;
  code_ = find_or_compile(
      [&] { return is_small ? names + (optimise ? "fast" : "plain") + text_of(*module) : ""; },
      [&] {
        return std::make_shared<MachineCode>(
            compile({std::move(module), std::move(context)}, kernels, optimise, has_loops));
      });
  for (std::size_t i = 0; i < kernels.size(); ++i) {
    const orc::ExecutorAddr address = static_cast<const MachineCode*>(code_.get())->addresses[i];
    if (kernels[i].jump_loop) {
      kernels_[i].jumps = address.toPtr<decltype(CompiledKernel::jumps)>();
    } else if (options.is_for_runs) {
      kernels_[i].for_runs = address.toPtr<decltype(CompiledKernel::for_runs)>();
    } else if (options.lanes == 1) {
      kernels_[i].function = address.toPtr<decltype(CompiledKernel::function)>();
    } else {
      kernels_[i].in_lanes = address.toPtr<decltype(CompiledKernel::in_lanes)>();
    }
  }
}

std::string llvm_text(const Model& model, const std::vector<Kernel>& kernels) {
  llvm::LLVMContext context;
  llvm::Module module("model", context);
  for (const Kernel& kernel : kernels) {
    if (kernel.result_size > 0) emit_kernel(module, model, kernel, {});
  }
  return text_of(module);
}

}  // namespace epic
