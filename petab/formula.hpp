#pragma once

#include <string>

#include "sbml/document.hpp"

namespace epic::petab {

/// Reads the span's text as one of PEtab's math expressions. Throws FileFault.
sbml::Math formula_in(const Span& span);

inline sbml::Math operation_on(std::string name, std::vector<sbml::Math> operands) {
  return {sbml::Math::Kind::Operator, std::move(name), 0, std::move(operands)};
}
inline sbml::Math name_of(std::string id) { return {sbml::Math::Kind::Name, std::move(id)}; }

}  // namespace epic::petab
