#include "runtime/stochastic/jump_lanes.hpp"

#include <map>

#include "numeric/vector_width.hpp"

namespace epic {

JumpLanes::JumpLanes(const JumpModel& model)
    : kernel(model.event_lanes()),
      stop_place(model.network().place_count()),
      state(model.model().initial_state.size()),
      constants(model.model().constants.size()),
      peaks(kernel.result_size - stop_place - 1),
      peak_times(peaks),
      results(kernel.result_size),
      scratch(kernel.scratch_size) {
  const Network& network = model.network();
  std::map<std::size_t, std::vector<double>> changes;
  for (std::size_t i = 0; i < network.channels().size(); ++i) {
    places.push_back(network.channels()[i].place);
    for (const auto& [offset, change] : network.changes_of(i)) {
      changes.try_emplace(offset, network.channels().size()).first->second[i] = change;
    }
  }
  for (const auto& [offset, by_channel] : changes) {
    Move& move = moves.emplace_back(Move{offset, by_channel[0]});
    for (std::size_t i = 0; i + 1 < by_channel.size(); ++i) {
      if (by_channel[i + 1] != by_channel[i]) {
        move.more.emplace_back(places[i], by_channel[i + 1] - by_channel[i]);
      }
    }
  }
}

LaneSet JumpLanes::advance(std::uint64_t most) {
  return with_vector_width([&](auto width) { return jump_in_lanes<width>(*this, most); });
}

}  // namespace epic
