#pragma once

#include <vector>

#include "runtime/stochastic/network.hpp"

namespace epic {

/// A network's channels, in the order in which a step draws their firings.
///
/// Under the binomial method the exits of compartments come first, in rounds. Round k has exit k of each
/// compartment that has so many. Compartments with more exits come first, so each round is of the first few.
struct ChannelOrder {
  /// To go by sources, the model must have passed check_one_source.
  ChannelOrder(const Model& model, const std::vector<Flow>& flows, const Network& network, bool by_source);

  std::vector<std::size_t> channels;
  /// Where the compartments that have exits are in the state.
  std::vector<std::size_t> sources;
  /// Where each round begins among the channels, and where the last ends.
  std::vector<std::size_t> rounds{0};
  /// After the rounds come the other reactions, and from here on the integrals.
  std::size_t first_integral = 0;
};

}  // namespace epic
