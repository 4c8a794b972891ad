#include "compiler/jit/compiled_model.hpp"

#include <algorithm>
#include <utility>

namespace epic {

std::vector<Kernel> kernels_of(const System& system) {
  const Model& model = system.model;
  std::vector<Kernel> kernels{rates_kernel(model, system.flows, "rates"),
                              switches_kernel(model, system.clock_switches, "clock_switches"),
                              switches_kernel(model, system.state_switches, "state_switches")};
  const auto is_whole_state = [&](const Output& output) {
    return output.value->op == Op::Symbol && model.symbols[output.value->id].storage == Storage::State &&
           output.binders == model.symbols[output.value->id].binders &&
           same(output.value, model.reference(output.value->id));
  };
  for (const auto& group : system.outputs) {
    const std::string name = "outputs" + std::to_string(kernels.size() - 3);
    kernels.push_back(std::ranges::all_of(group, is_whole_state) ? Kernel{name}
                                                                 : outputs_kernel(model, group, name));
  }
  if (!system.recorded.empty()) {
    kernels.push_back(outputs_kernel(model, system.recorded, "recorded"));
    kernels.push_back(outputs_kernel(model, system.lags, "lags"));
  }
  return kernels;
}

CompiledModel::CompiledModel(Model model, std::vector<std::vector<Output>> outputs, const JitOptions& options)
    : CompiledModel(lower(std::move(model), std::move(outputs)), options) {}

CompiledModel::CompiledModel(System system, const JitOptions& options)
    : system_(std::move(system)), jit_(system_.model, kernels_of(system_), options) {}

const CompiledJacobian& CompiledModel::jacobian() const {
  std::call_once(jacobian_compiled_, [this] { jacobian_.emplace(system_); });
  return *jacobian_;
}

const CompiledKernel& CompiledModel::singular_factors(std::size_t group) const {
  static constexpr CompiledKernel none;
  const std::lock_guard lock(factors_mutex_);
  const auto [entry, is_new] = factors_.try_emplace(group);
  if (is_new) {
    Kernel kernel{"factors"};
    append_singular_factors(kernel, model(), system_.outputs[group]);
    if (kernel.result_size > 0) entry->second.emplace(model(), std::vector{std::move(kernel)});
  }
  return entry->second ? (*entry->second)[0] : none;
}

}  // namespace epic
