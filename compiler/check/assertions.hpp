#pragma once

#include <vector>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Proves each `conserve` by exact algebra, or names the reaction or the term that breaks it.
void prove_assertions(const Model& model, Diagnostics& diagnostics);

/// For each proved `conserve` that rests on rates that cancel, and so fails when reactions happen one by one.
std::vector<Diagnostic> warn_of_totals_kept_on_average(const Model& model);

}  // namespace epic
