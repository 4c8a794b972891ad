#pragma once

#include <functional>

#include "inference/fit/likelihood.hpp"

namespace epic {

/// Hands on the arguments of the asked data, for one particle after another, over filters at some of the
/// draws. Within the fitted rows they are given the data before and after; beyond those, the particles simply
/// go on. Throws NumericalFailure.
void for_each_particle(const Problem& problem, std::span<const Datum> asked, const Matrix& draws,
                       std::uint64_t seed, unsigned threads,
                       const std::function<void(std::vector<Pair>)>& consume);

}  // namespace epic
