#pragma once

#include "analysis/reproduction.hpp"

// What it takes to bring the reproduction number down to 1. Each throws Undefined.
namespace epic {

double susceptible_threshold(const Model& model, Reproduction& reproduction, double r0);

/// When people are immunised at random.
double immune_fraction(const Model& model, const Infection& infection, double r0);

/// Everyone in a compartment, leaving out infected states that hold no people, such as contaminated water.
double population(const Model& model, const Infection& infection, const State& state);

}  // namespace epic
