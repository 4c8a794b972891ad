#pragma once

#include <optional>
#include <string>

#include "analysis/reproduction.hpp"
#include "compiler/load.hpp"

namespace epic {

/// Where a model came from, so that it can be loaded again with other values.
struct ModelOrigin {
  ModelFile file;
  Request request;
};

/// A formula for R0 that also gives the number at several random values of all the parameters, or nothing.
/// `written` is the model as it was loaded.
std::optional<std::string> checked_r0_formula(const ModelOrigin& origin, const Model& written,
                                              Reproduction& reproduction);

}  // namespace epic
