#pragma once

#include <span>

#include "compiler/model/evaluator.hpp"

// What `delay()` and fixed waits make of a model: values that are read from earlier in the run.
namespace epic {

/// The first Delayed symbol, or null.
const Symbol* first_delayed(const Model& model);
/// The first that a rate or an event reads, or null.
const Symbol* first_delayed_in_dynamics(const Model& model);

/// Whether the course of its equations rests on their past, through `delay()` or a fixed wait.
bool has_memory(const Model& model);

/// An element's history at a time before 0, given the values that the run began with.
double history_at(const Model& model, const Symbol& symbol, std::size_t element, double t,
                  std::span<const double> constants, std::span<const double> state);

/// Gives a Delayed symbol its value at t = 0.
void start_delayed(const Model& model, SymbolId id, std::span<double> constants,
                   std::span<const double> state);

}  // namespace epic
