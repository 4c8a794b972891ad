#pragma once

#include "compiler/jit/kernel.hpp"
#include "compiler/model/dependence.hpp"

namespace epic {

/// The reverse-mode derivative of the rates. Its result has the constants' adjoints, which it adds to; then a
/// weight for each rate, which it reads; and then the adjoints of the state, which it sets. Only the symbols
/// that are `active` get adjoints. It adds symbols of its own to the model.
Kernel adjoint_kernel(Model& model, const std::vector<Flow>& flows, const Dependents& active);

}  // namespace epic
