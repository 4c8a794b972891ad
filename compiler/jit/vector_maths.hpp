#pragma once

#include <optional>
#include <string>

#include "compiler/model/operation.hpp"

namespace epic {

/// SLEEF's form of the operation for such vectors. Its result in one lane does not depend on the others.
/// Nothing if there is none, or if SLEEF, which is loaded when first asked for, is not installed.
std::optional<std::string> vector_function_name(Op op);

/// Null for any other name.
void* vector_function(const std::string& name);

}  // namespace epic
