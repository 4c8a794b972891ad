#include "compiler/jit/kernel.hpp"

#include <utility>

#include "compiler/lower/singularities.hpp"

namespace epic {

void Kernel::append(const Model& model, const std::vector<BinderId>& binders, const Expr& value) {
  Destination destination{result_size, binders, {}};
  for (const BinderId binder : binders) destination.subscripts.push_back(binder_value(binder));
  deposits.push_back({{binders}, value, {std::move(destination)}});
  result_size += static_cast<std::size_t>(model.combinations(binders));
}

Kernel rates_kernel(const Model& model, const std::vector<Flow>& flows, std::string name) {
  Kernel kernel{std::move(name), model.initial_state.size()};
  for (const Flow& flow : flows) {
    Deposit& deposit = kernel.deposits.emplace_back(Deposit{flow.loop, flow.rate, {}});
    for (const Amount& change : flow.changes) {
      const Symbol& state = model.symbols[change.state->id];
      deposit.destinations.push_back({state.offset, state.binders, change.state->operands, change.count});
    }
  }
  return kernel;
}

Kernel switches_kernel(const Model& model, const std::vector<Switch>& switches, std::string name) {
  Kernel kernel{std::move(name)};
  for (const Switch& it : switches) kernel.append(model, model.symbols[it.mode].binders, it.argument);
  return kernel;
}

Kernel outputs_kernel(const Model& model, const std::vector<Output>& outputs, std::string name) {
  Kernel kernel{std::move(name)};
  for (const Output& output : outputs) kernel.append(model, output.binders, output.value);
  return kernel;
}

void append_singular_factors(Kernel& kernel, const Model& model, const std::vector<Output>& outputs) {
  for (const Expr& factor : singular_factors(model, outputs)) {
    kernel.append(model, free_binders(factor), factor);
  }
}

}  // namespace epic
