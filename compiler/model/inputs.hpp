#pragma once

#include <optional>
#include <span>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Adds the settings that hold the input's present piece, at their values for t = 0, and returns its value.
Expr add_input(Model& model, Input input, const std::vector<BinderId>& binders, const Span& call);

/// Sets every input to the piece that begins at or before `t`. Returns the time at which the next piece
/// begins.
double load_inputs(const Model& model, double t, std::span<double> constants);

/// An error if a series ends before the run does.
std::optional<Diagnostic> check_inputs_last(const Model& model, double end);

}  // namespace epic
