#pragma once

#include <optional>
#include <string>

#include "analysis/infection/infection.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// R0 as `.epi` text in the model's parameters. Nothing if there is no short closed form, if finding one
/// would pass a fixed budget, or if it does not give `value`.
std::optional<std::string> r0_formula(const Model& staged, const Infection& infection,
                                      const State& disease_free, double value);

}  // namespace epic
