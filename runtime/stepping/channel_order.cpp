#include "runtime/stepping/channel_order.hpp"

#include <algorithm>

#include "runtime/segment.hpp"

namespace epic {
namespace {

std::optional<std::size_t> source_of(std::span<const Network::Change> changes,
                                     const std::vector<bool>& is_count) {
  const auto found = std::ranges::find_if(
      changes, [&](const Network::Change& it) { return it.second < 0 && is_count[it.first]; });
  return found != changes.end() ? std::optional(found->first) : std::nullopt;
}

}  // namespace

ChannelOrder::ChannelOrder(const Model& model, const std::vector<Flow>& flows, const Network& network,
                           bool by_source) {
  std::vector<bool> is_count(model.initial_state.size());
  for (const auto& [from, to] : ranges_of(model, SymbolKind::Compartment)) {
    std::fill_n(is_count.begin() + static_cast<std::ptrdiff_t>(from), to - from, true);
  }
  std::vector<std::vector<std::size_t>> exits(is_count.size());
  std::vector<std::size_t> others;
  std::vector<std::size_t> integrals;
  for (std::size_t i = 0; i < network.channels().size(); ++i) {
    const Flow& flow = flows[network.channels()[i].flow];
    const auto source = by_source ? source_of(network.changes_of(i), is_count) : std::nullopt;
    (source ? exits[*source] : (flow.reaction != nullptr ? others : integrals)).push_back(i);
  }
  for (std::size_t i = 0; i < exits.size(); ++i) {
    if (!exits[i].empty()) sources.push_back(i);
  }
  std::ranges::stable_sort(sources, std::greater(), [&](std::size_t it) { return exits[it].size(); });
  for (std::size_t round = 0; !sources.empty() && round < exits[sources.front()].size(); ++round) {
    for (std::size_t i = 0; i < sources.size() && round < exits[sources[i]].size(); ++i) {
      channels.push_back(exits[sources[i]][round]);
    }
    rounds.push_back(channels.size());
  }
  channels.insert(channels.end(), others.begin(), others.end());
  first_integral = channels.size();
  channels.insert(channels.end(), integrals.begin(), integrals.end());
}

}  // namespace epic
