#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "analysis/infection/infection.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

enum class EquilibriumKind : std::uint8_t { DiseaseFree, Endemic, Other };

std::string_view name_of(EquilibriumKind kind);

struct Equilibrium {
  EquilibriumKind kind = EquilibriumKind::Other;
  /// NaN for a count that no rate depends on and no law fixes.
  State state;
  /// Within the conservation laws, by falling real part.
  std::vector<std::complex<double>> eigenvalues{};
  /// No small departure grows.
  bool stable = false;
  /// False if an eigenvalue is zero, as when it is one of a whole line of equilibria.
  bool isolated = true;
  /// Of the slowest-fading oscillation about it.
  std::optional<double> period{};
};

/// One entry for each element that the model declares, with its hidden stages added up.
State declared_amounts(const Model& written, const Model& staged, const State& state);

/// Searches for equilibria under the rates of t = 0, by Newton's method from many starts, so it may miss
/// some. The pointers may be null. Throws Undefined for a model that is too large.
std::vector<Equilibrium> find_equilibria(const Model& model, const Infection* infection,
                                         const State* disease_free);

}  // namespace epic
