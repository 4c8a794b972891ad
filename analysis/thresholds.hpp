#pragma once

#include "analysis/reproduction.hpp"

// What it takes to bring the reproduction number down to 1. Each throws Undefined.
namespace epic {

double susceptible_threshold(Reproduction& reproduction);

/// As Reproduction::type_number, where it tells the effect of immunising members of the group at random.
double type_reproduction_number(Reproduction& reproduction, const Subpopulation& group);

}  // namespace epic
