#pragma once

#include "sbml/document.hpp"

namespace epic::sbml {

/// Brings a document closer to what `.epi` can say: local parameters become global, missing sizes and amounts
/// get their usual values, events that wait for nothing or never happen are simplified, and a concentration
/// with a rate rule in a computed volume gets a state of its own.
void complete(Document& document, std::vector<Diagnostic>& warnings);

}  // namespace epic::sbml
