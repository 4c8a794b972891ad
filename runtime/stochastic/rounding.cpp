#include "runtime/stochastic/rounding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/model/stages.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// Fractions are held as multiples of this part of one, so that sums are exact.
constexpr std::int64_t one_whole = std::int64_t{1} << 40U;

// Dependent rounding. A node with one broken arc has a second, so broken arcs form cycles. Flow is pushed
// round a cycle, one way or the other with odds that keep the means, until one of its arcs is whole.
class CycleCancelling {
 public:
  CycleCancelling(std::span<const std::array<std::size_t, 2>> arcs, std::size_t nodes,
                  std::vector<std::int64_t>& flows)
      : arcs_(arcs), flows_(flows), broken_(nodes), reached_(nodes) {
    for (std::size_t arc = 0; arc < arcs.size(); ++arc) {
      if (is_whole(arc)) continue;
      for (const std::size_t node : arcs[arc]) broken_[node].push_back(arc);
    }
  }

  void run(Random& random) {
    for (std::size_t arc = 0; arc < arcs_.size(); ++arc) {
      while (!is_whole(arc)) push(cycle_from(arc), random);
    }
  }

 private:
  struct Step {
    std::size_t arc;
    bool is_forward;
  };

  bool is_whole(std::size_t arc) const { return flows_[arc] % one_whole == 0; }

  std::size_t way_out(std::size_t node, std::size_t way_in) {
    std::vector<std::size_t>& own = broken_[node];
    while (is_whole(own.back()) || own.back() == way_in) {
      if (own.back() == way_in) std::swap(own.back(), own.end()[-2]);
      if (is_whole(own.back())) own.pop_back();
    }
    return own.back();
  }

  std::vector<Step> cycle_from(std::size_t arc) {
    std::vector<Step> walk;
    std::size_t node = arcs_[arc][0];
    for (; reached_[node] == 0; arc = way_out(node, arc)) {
      walk.push_back({arc, arcs_[arc][0] == node});
      reached_[node] = walk.size();
      node = arcs_[arc][walk.back().is_forward ? 1 : 0];
    }
    const auto lead_in = static_cast<std::ptrdiff_t>(reached_[node] - 1);
    for (const Step& it : walk) reached_[arcs_[it.arc][it.is_forward ? 0 : 1]] = 0;
    walk.erase(walk.begin(), walk.begin() + lead_in);
    return walk;
  }

  void push(const std::vector<Step>& cycle, Random& random) {
    std::int64_t ahead = one_whole;
    std::int64_t back = one_whole;
    for (const auto& [arc, is_forward] : cycle) {
      const std::int64_t part = flows_[arc] % one_whole;
      ahead = std::min(ahead, is_forward ? one_whole - part : part);
      back = std::min(back, is_forward ? part : one_whole - part);
    }
    const bool goes_ahead = random.uniform() * static_cast<double>(ahead + back) < static_cast<double>(back);
    const std::int64_t amount = goes_ahead ? ahead : -back;
    for (const auto& [arc, is_forward] : cycle) flows_[arc] += is_forward ? amount : -amount;
  }

  std::span<const std::array<std::size_t, 2>> arcs_;
  std::vector<std::int64_t>& flows_;
  /// For each node, its arcs that were not whole when last seen.
  std::vector<std::vector<std::size_t>> broken_;
  /// For each node on the walk, the number of the step that leaves it.
  std::vector<std::size_t> reached_;
};

}  // namespace

Rounding::Rounding(const Model& declared, const Model& staged, bool rounds_start) {
  const auto assigns_state = [&](const Event& event) {
    return std::ranges::any_of(event.assignments,
                               [](const Assignment& it) { return it.target.has(trait::state); });
  };
  if (!rounds_start && std::ranges::none_of(declared.events, assigns_state)) return;
  std::vector<std::vector<std::size_t>> laws_of(staged.initial_state.size());
  for (const Law& law : derive_laws(declared).list) {
    Law& in_stages = laws_.emplace_back();
    for (const auto& [offset, weight] : law.weights) {
      const SymbolId id = declared.state_symbol(offset);
      for (auto [place, end] = places_of(staged, id, offset - declared.symbols[id].offset); place < end;
           ++place) {
        in_stages.weights.emplace_back(place, weight);
        laws_of[place].push_back(laws_.size());
      }
    }
  }
  // Node 0 is the root of the branching, and node 1 that of the gathering. Any other has one arc to its
  // parent.
  arcs_ = {{1, 0}};
  nodes_ = 2;
  std::map<std::array<std::size_t, 3>, std::pair<std::size_t, std::size_t>> children;
  enum Level : std::uint8_t { OfLaw, OfStratum, OfCompartment, OfStage };
  const auto add_route = [&](SymbolId id, std::size_t element, std::size_t stage, std::size_t place) {
    Route route{place, {arcs_.size(), 0}};
    arcs_.push_back({0, 1});
    const auto descend = [&](std::size_t side, Level level, std::size_t member) {
      const std::size_t parent = arcs_[route.arcs[0]][side];
      const auto [child, is_new] = children.try_emplace({parent, level, member}, nodes_, arcs_.size());
      if (is_new) arcs_.push_back(side == 0 ? std::array{parent, nodes_++} : std::array{nodes_++, parent});
      arcs_[route.arcs[0]][side] = child->second.first;
      route.arcs.push_back(child->second.second);
    };
    for (const std::size_t law : laws_of[place]) descend(0, OfLaw, law);
    descend(0, OfStratum, element);
    descend(0, OfCompartment, id);
    descend(1, OfLaw, laws_of[place].empty() ? 0 : laws_of[place].back());
    descend(1, OfCompartment, id);
    descend(1, OfStage, stage);
    routes_.push_back(std::move(route));
  };
  for (const SymbolId id : declared.states) {
    if (declared.symbols[id].kind != SymbolKind::Compartment) continue;
    for (std::size_t element = 0; element < declared.symbols[id].size; ++element) {
      const auto [first, end] = places_of(staged, id, element);
      for (std::size_t place = first; place < end; ++place) add_route(id, element, place - first, place);
    }
  }
}

void Rounding::follow(const Event& event, double t, std::span<double> state, Random& random) const {
  if (apply(state, random)) return;
  throw NumericalFailure(t, event.span,
                         fmt::format("at t = {:.7g} this event leaves parts of individuals, and rounding "
                                     "them would change a conserved total",
                                     t),
                         "move a whole number, as in 'S = S - round(0.3*S)'");
}

bool Rounding::apply(std::span<double> state, Random& random) const {
  const auto is_whole = [&](const Route& it) { return state[it.place] == std::floor(state[it.place]); };
  if (std::ranges::all_of(routes_, is_whole)) return true;
  std::vector<std::int64_t> flows(arcs_.size());
  for (const auto& [place, arcs] : routes_) {
    const double part = state[place] - std::floor(state[place]);
    for (const std::size_t arc : arcs) flows[arc] += std::llround(part * static_cast<double>(one_whole));
  }
  CycleCancelling(arcs_, nodes_, flows).run(random);
  std::vector<double> added(state.size());
  for (const auto& [place, arcs] : routes_) {
    const double value = std::exchange(state[place], std::floor(state[place]) + (flows[arcs[0]] > 0 ? 1 : 0));
    added[place] = state[place] - value;
  }
  return std::ranges::all_of(laws_, [&](const Law& law) { return std::abs(law.total(added)) < 1e-3; });
}

}  // namespace epic
