#pragma once

namespace llvm {
class Module;
class TargetMachine;
}  // namespace llvm

namespace epic {

/// Runs the few passes that loops over strata gain from. Straight code needs none.
void optimise_loops(llvm::Module& module, llvm::TargetMachine& machine, bool has_local_arrays);

}  // namespace epic
