#pragma once

#include <vector>

#include "compiler/lower/system.hpp"
#include "compiler/model/dependence.hpp"

namespace epic {

/// Adds the forward sensitivity equations for each varied value, as further states of an ordinary system. A
/// whole array varies in proportion to its values. The system was made from `declared`, which must have no
/// memory. The sensitivity of a delayed tally has the changes of the delay's arguments in their place.
System with_sensitivities(System system, const Model& declared, const std::vector<Varied>& varied);

/// Extends the values that a run of the plain system would begin with. Each sensitivity is then the
/// derivative by its varied value, times its seed.
void seed_sensitivities(const System& system, std::span<const double> seeds, std::vector<double>& constants,
                        std::vector<double>& state);

}  // namespace epic
