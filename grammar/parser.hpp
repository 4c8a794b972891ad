#pragma once

#include <vector>

#include "grammar/syntax.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Reads every statement that it can, and reports those that it cannot.
syntax::File parse_file(const SourcePtr& source, Diagnostics& diagnostics);

/// Reads `I, S/N, incidence(infection)`. After a fault the list is empty.
std::vector<syntax::Expr> parse_expressions(const SourcePtr& source, Diagnostics& diagnostics);

/// Reads `name = value` pairs, one a line or between commas. After a fault the list is empty.
std::vector<syntax::Assignment> parse_assignments(const SourcePtr& source, Diagnostics& diagnostics);

}  // namespace epic
