#pragma once

#include "inference/fit/families.hpp"
#include "numeric/random.hpp"

// Made-up values of observations.
namespace epic {

/// Whether the distribution exists, by whether it can give some value.
bool is_possible(Family family, const Pair& arguments);

/// Under least squares the second argument is the standard deviation.
double draw_value(Family family, const Pair& arguments, Random& random);

/// With a rate of 1.
double draw_gamma(double shape, Random& random);

}  // namespace epic
