#pragma once

#include <cstddef>
#include <string>

#include "compiler/model/model.hpp"

namespace epic::plot {

/// The compartments and the flows between them, in Graphviz's language. An array is one box.
std::string to_dot(const Model& model);

/// What a state is called there.
std::string node_name(SymbolId state);

/// Past this many states and terms, laying out a diagram would take minutes.
inline constexpr std::size_t largest_diagram = 400;
bool fits_a_diagram(const Model& model);

/// The same, laid out by Graphviz as an `svg` element. Throws MissingLibrary.
std::string diagram_svg(const Model& model);

}  // namespace epic::plot
