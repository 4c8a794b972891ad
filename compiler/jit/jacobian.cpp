#include "compiler/jit/jacobian.hpp"

#include "compiler/lower/tangent.hpp"

namespace epic {

CompiledJacobian::CompiledJacobian(const System& system) : sparsity_(find_sparsity(system)) {
  Model model = system.model;
  Tangent tangent(model, sparsity_.held);
  std::vector<Flow> flows = system.flows;
  for (Flow& flow : flows) flow.rate = tangent(flow.rate);
  jit_ = std::make_unique<Jit>(model, std::vector{rates_kernel(model, flows, "jacobian_product")});
}

}  // namespace epic
