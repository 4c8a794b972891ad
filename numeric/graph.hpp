#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace epic {

using Edges = std::vector<std::pair<std::size_t, std::size_t>>;

/// For each vertex, a number that it shares with just those that it both leads to and is led to from.
std::vector<std::size_t> strong_components(std::size_t vertices, const Edges& edges);

/// Likewise, with the edges taken both ways.
std::vector<std::size_t> connected_components(std::size_t vertices, Edges edges);

}  // namespace epic
