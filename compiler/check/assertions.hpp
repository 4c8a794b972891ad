#pragma once

#include "compiler/model/model.hpp"
#include "grammar/diagnostic.hpp"

namespace epic {

/// Proves each `conserve` by exact algebra, or names the reaction or the term that breaks it.
void prove_assertions(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
