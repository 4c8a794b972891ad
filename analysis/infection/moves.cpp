#include "analysis/infection/moves.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "compiler/model/sources.hpp"
#include "numeric/graph.hpp"

namespace epic {
namespace {

// Reactions with one loss and one gain leave no doubt, and decide the others.
class ReactionMoves {
 public:
  ReactionMoves(const Model& model, const std::vector<Flow>& terms, const Symbols& infected,
                std::vector<Move> moves)
      : terms_(terms), infected_(infected), moves_(std::move(moves)) {
    Edges edges;
    for (const Move& move : moves_) {
      if (move.is_between_states()) edges.emplace_back(move.from->id, move.to->id);
    }
    for (const Flow& term : terms) {
      if (term.reaction == nullptr || term.changes.empty()) continue;
      const auto losses = std::ranges::count_if(term.changes, [](const Amount& it) { return it.count < 0; });
      const SymbolId first = term.changes.front().state->id;
      if (losses == 1 && term.changes.size() == 2) edges.emplace_back(first, term.changes[1].state->id);
      if (losses == 0 && infected.contains(first) && !states_driving(model, term.rate).contains(first)) {
        shed_.insert(first);
      }
    }
    for (const auto& [one, other] : edges) linked_.insert({one, other});
    components_ = connected_components(model.symbols.size(), std::move(edges));
  }

  std::vector<Move> find() && {
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      if (terms_[term].reaction != nullptr) pair_up(term);
    }
    return std::move(moves_);
  }

 private:
  // The better pair has the greater rank. Of equals, that written first is taken.
  auto rank(const Amount& loss, const Amount& gain) const {
    const SymbolId from = loss.state->id;
    const SymbolId to = gain.state->id;
    const bool infects = !infected_.contains(from) && infected_.contains(to);
    return std::tuple(!shed_.contains(from), gain.count <= -loss.count || !shed_.contains(to), from == to,
                      infects && !shed_.contains(to), components_[from] == components_[to],
                      linked_.contains(to), gain.count <= -loss.count);
  }

  void pair_up(std::size_t position) {
    const Flow& term = terms_[position];
    const auto add = [&](double count, const Expr& from, const Expr& to) {
      moves_.push_back({position, term.loop, number(count) * term.rate, from, to});
    };
    std::vector<Amount> left = term.changes;
    while (const auto pair = best_pair(left)) {
      const auto [loss, gain] = *pair;
      const double count = std::min(-loss->count, gain->count);
      add(count, loss->state, gain->state);
      loss->count += count;
      gain->count -= count;
      std::erase_if(left, [](const Amount& it) { return std::abs(it.count) < 1e-12; });
    }
    for (const Amount& it : left) {
      add(std::abs(it.count), it.count < 0 ? it.state : Expr(), it.count > 0 ? it.state : Expr());
    }
  }

  std::optional<std::pair<Amount*, Amount*>> best_pair(std::vector<Amount>& changes) const {
    std::optional<std::pair<Amount*, Amount*>> best;
    for (Amount& loss : changes) {
      for (Amount& gain : changes) {
        if (loss.count > 0 || gain.count < 0) continue;
        if (!best || rank(loss, gain) > rank(*best->first, *best->second)) best = {&loss, &gain};
      }
    }
    return best;
  }

  const std::vector<Flow>& terms_;
  const Symbols& infected_;
  std::vector<Move> moves_;
  /// Infected states that others add to at no loss, such as contaminated water.
  Symbols shed_;
  Symbols linked_;
  std::vector<std::size_t> components_;
};

}  // namespace

std::vector<Move> find_moves(const Model& model, const std::vector<Flow>& terms, const Symbols& infected) {
  return ReactionMoves(model, terms, infected, find_equation_moves(model, terms, infected)).find();
}

Symbols reached_by(const std::vector<Move>& moves, const Symbols& start,
                   const std::function<bool(const Move&)>& passes) {
  Symbols reached;
  for (std::vector<SymbolId> open(start.begin(), start.end()); !open.empty();) {
    const SymbolId from = open.back();
    open.pop_back();
    for (const Move& move : moves) {
      if (move.is_between_states() && move.from->id == from && !reached.contains(move.to->id) &&
          passes(move)) {
        reached.insert(move.to->id);
        open.push_back(move.to->id);
      }
    }
  }
  return reached;
}

}  // namespace epic
