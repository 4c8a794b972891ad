#include "numeric/graph.hpp"

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

namespace epic {

std::vector<std::size_t> strong_components(std::size_t vertices, const Edges& edges) {
  std::vector<std::size_t> components(vertices);
  if (vertices == 0) return components;
  const boost::compressed_sparse_row_graph<> graph(boost::edges_are_unsorted_multi_pass, edges.begin(),
                                                   edges.end(), vertices);
  boost::strong_components(
      graph, boost::make_iterator_property_map(components.begin(), boost::get(boost::vertex_index, graph)));
  return components;
}

std::vector<std::size_t> connected_components(std::size_t vertices, Edges edges) {
  for (std::size_t i = edges.size(); i-- > 0;) edges.emplace_back(edges[i].second, edges[i].first);
  return strong_components(vertices, edges);
}

}  // namespace epic
