#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "analysis/infection/moves.hpp"
#include "analysis/infection/names.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/model/sources.hpp"

namespace epic {
namespace {

// Cuts a gain into the parts that each element of one state supplies: `f*(S + V)` has `f*S` from S.
class PartFinder {
 public:
  PartFinder(const Model& model, SymbolId source)
      : model_(model), source_(source), needs_source_(model, {source}, false) {}

  std::vector<Move> operator()(const Expr& expr) {
    if (work_left_ == 0 || !states_driving(model_, expr).contains(source_)) return {};
    --work_left_;
    switch (expr->op) {
      case Op::Symbol:
        return expr->id == source_ ? std::vector<Move>{{.rate = expr, .from = expr}}
                                   : (*this)(definition_at(model_, expr));
      case Op::Add: return joined((*this)(expr[0]), (*this)(expr[1]));
      case Op::Multiply: return within(expr, supplying_factor(expr));
      case Op::Divide: return within(expr, 0);
      case Op::If:
        return joined(within(with_operands(expr, {expr[0], expr[1], number(0)}), 1),
                      within(with_operands(expr, {expr[0], number(0), expr[2]}), 2));
      case Op::Sum: return for_each_member(expr);
      case Op::Subtract: return {};
      default: return as_a_whole(expr);
    }
  }

 private:
  static std::vector<Move> joined(std::vector<Move> first, const std::vector<Move>& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  }

  std::size_t supplying_factor(const Expr& product) {
    const auto rank = [&](const Expr& factor) {
      return std::tuple(factor->op == Op::Symbol && factor->id == source_,
                        states_driving(model_, factor).contains(source_), needs_source_(factor));
    };
    return rank(product[1]) > rank(product[0]) ? 1 : 0;
  }

  std::vector<Move> within(const Expr& expr, std::size_t position) {
    std::vector<Move> parts = (*this)(expr[position]);
    for (Move& part : parts) {
      std::vector<Expr> operands = expr->operands;
      operands[position] = part.rate;
      part.rate = with_operands(expr, std::move(operands));
    }
    return parts;
  }

  std::vector<Move> for_each_member(const Expr& sum) {
    std::vector<Move> parts = (*this)(sum[0]);
    for (Move& part : parts) {
      part.loop.binders.insert(part.loop.binders.begin(), sum->id);
      if (sum->operands.size() > 1) part.loop.filter = both(sum[1], part.loop.filter);
    }
    return parts;
  }

  // Such as `min(S, doses)`.
  std::vector<Move> as_a_whole(const Expr& expr) {
    for (const Expr& operand : expr->operands) {
      const std::vector<Move> parts = (*this)(operand);
      if (!parts.empty() && parts.front().loop.binders.empty()) {
        return {{.rate = expr, .from = parts.front().from}};
      }
    }
    return {};
  }

  const Model& model_;
  SymbolId source_;
  Vanishing needs_source_;
  std::size_t work_left_ = 2000;
};

// Equations say only what each state gains and loses. A gain is a move if a loss of the same process has room
// for it, at several states of very different proportions.
class EquationMoves {
 public:
  EquationMoves(const Model& model, const std::vector<Flow>& terms, const Symbols& infected)
      : model_(model), terms_(terms), infected_(infected), left_(terms.size()) {
    const double largest = std::ranges::max(model.initial_state);
    for (std::size_t k = 0; k < probes_.size(); ++k) {
      for (const SymbolId id : model.states) {
        const double share = std::pow(probe_fraction(id + 31 * k), 4.0 + 2.0 * static_cast<double>(k));
        probes_[k].insert(probes_[k].end(), model.symbols[id].size, share * (largest > 0 ? largest : 1));
      }
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (terms[i].reaction != nullptr) continue;
      left_[i] = totals_of(terms[i].loop, terms[i].rate);
      (terms[i].changes[0].count > 0 ? gains_ : losses_).push_back(i);
    }
    whole_ = left_;
  }

  std::vector<Move> find() && {
    for (const std::size_t gain : gains_) add_candidates(gain);
    for (Candidate& it : candidates_) it.rank = rank(it);
    std::ranges::stable_sort(candidates_, std::greater(), &Candidate::rank);
    for (const Candidate& it : candidates_) {
      if (has_room_for(it)) accept(it);
    }
    // The only infection that a loss can stand for counts even if the sizes differ, as with other units.
    for (const Candidate& it : candidates_) {
      const auto is_unused = [&](std::size_t term) { return !matched_.contains(term); };
      if (infects(it) && is_unused(it.move.term) && std::ranges::all_of(it.losses, is_unused)) accept(it);
    }
    for (const std::size_t i : gains_) {
      if (!matched_.contains(i)) moves_.push_back({i, terms_[i].loop, terms_[i].rate, {}, state_of(i)});
    }
    for (const std::size_t i : losses_) {
      if (!matched_.contains(i) || !is_within(left_[i], {}, whole_[i])) {
        moves_.push_back({i, terms_[i].loop, terms_[i].rate, state_of(i), {}});
      }
    }
    return std::move(moves_);
  }

 private:
  using Totals = std::array<double, 3>;

  struct Candidate {
    Move move;
    std::vector<std::size_t> losses;
    Totals totals;
    std::tuple<bool, bool, bool, bool> rank{};
  };

  const Expr& state_of(std::size_t term) const { return terms_[term].changes[0].state; }

  Totals totals_of(const Loop& loop, const Expr& rate) const {
    Totals totals{};
    for (std::size_t k = 0; k < totals.size(); ++k) {
      Evaluator evaluate(model_, model_.constants, probes_[k], 0);
      evaluate.for_each(loop, [&] { totals[k] += std::abs(evaluate(rate)); });
    }
    return totals;
  }

  static bool is_within(const Totals& amount, const Totals& room, const Totals& scale) {
    for (std::size_t k = 0; k < amount.size(); ++k) {
      if (amount[k] > room[k] + 1e-9 * scale[k]) return false;
    }
    return true;
  }

  std::vector<Move> parts_of(const Flow& gain) const {
    const Symbols drivers = states_driving(model_, gain.rate);
    std::vector<Move> parts;
    for (const SymbolId source : drivers) {
      std::ranges::copy(PartFinder(model_, source)(gain.rate), std::back_inserter(parts));
    }
    // Births such as `mu*(S + I + R)` match every state's deaths, but move nobody.
    const auto renews_itself = [&](const Move& it) {
      return same(it.from, gain.changes[0].state) && states_driving(model_, it.rate).size() == 1;
    };
    if (drivers.size() > 1 && std::ranges::any_of(parts, renews_itself)) return {};
    std::erase_if(parts, [&](const Move& it) { return same(it.from, gain.changes[0].state); });
    // A fixed number of doses a day names no source.
    for (const std::size_t loss : losses_) {
      if (drivers.empty() && terms_[loss].loop.binders.empty() && same(terms_[loss].rate, gain.rate)) {
        parts.push_back({.rate = gain.rate, .from = state_of(loss)});
      }
    }
    return parts;
  }

  void add_candidates(std::size_t position) {
    const Flow& gain = terms_[position];
    for (Move& move : parts_of(gain)) {
      std::vector<std::size_t> losses = losses_;
      std::erase_if(losses, [&](std::size_t loss) {
        return state_of(loss)->id != move.from->id || !are_one_process(model_, gain.rate, terms_[loss].rate);
      });
      if (losses.empty()) continue;
      move.term = position;
      move.to = state_of(position);
      move.loop.binders.insert(move.loop.binders.begin(), gain.loop.binders.begin(), gain.loop.binders.end());
      move.loop.filter = both(gain.loop.filter, move.loop.filter);
      const Totals totals = totals_of(move.loop, move.rate);
      // A loss of just its size is drawn on first.
      std::ranges::stable_partition(losses, [&](std::size_t loss) { return equals(totals, loss); });
      candidates_.push_back({std::move(move), std::move(losses), totals});
    }
  }

  bool equals(const Totals& totals, std::size_t term) const {
    return is_within(totals, whole_[term], totals) && is_within(whole_[term], totals, totals);
  }

  bool infects(const Candidate& it) const {
    return !infected_.contains(it.move.from->id) && infected_.contains(it.move.to->id);
  }

  // Gains that make up a loss exactly have the better claim, and then those of a state that something leaves,
  // since nothing leaves a tally. Shedding at the very rate of recovery looks like that too, so the names
  // come between.
  std::tuple<bool, bool, bool, bool> rank(const Candidate& it) const {
    const bool is_left =
        std::ranges::any_of(losses_, [&](std::size_t loss) { return state_of(loss)->id == it.move.to->id; });
    return {infects(it), is_exact(it), is_named_removed(model_, it.move.to->id), is_left};
  }

  // Whether it makes up a loss exactly: alone, with one other share of it, or with all of them.
  bool is_exact(const Candidate& it) const {
    const std::size_t loss = it.losses.front();
    Totals all{};
    for (const Candidate& other : candidates_) {
      if (other.losses.front() != loss || equals(other.totals, loss)) continue;
      if (&other != &it && equals(added(it.totals, other.totals), loss)) return true;
      all = added(all, other.totals);
    }
    return equals(it.totals, loss) || equals(all, loss);
  }

  static Totals added(Totals a, const Totals& b) {
    std::ranges::transform(a, b, a.begin(), std::plus());
    return a;
  }

  bool has_room_for(const Candidate& it) const {
    Totals room{};
    for (const std::size_t loss : it.losses) room = added(room, left_[loss]);
    return is_within(it.totals, room, it.totals) && is_within(it.totals, left_[it.move.term], it.totals);
  }

  void accept(const Candidate& it) {
    for (std::size_t k = 0; k < it.totals.size(); ++k) {
      left_[it.move.term][k] -= it.totals[k];
      double due = it.totals[k];
      for (const std::size_t loss : it.losses) {
        const double taken = std::min(due, left_[loss][k]);
        left_[loss][k] -= taken;
        due -= taken;
        if (taken > 1e-9 * it.totals[k]) matched_.insert(loss);
      }
    }
    matched_.insert({it.move.term, it.losses.front()});
    moves_.push_back(it.move);
  }

  const Model& model_;
  const std::vector<Flow>& terms_;
  const Symbols& infected_;
  std::array<std::vector<double>, 3> probes_;
  /// The size of each term, and how much of that no move accounts for yet.
  std::vector<Totals> whole_;
  std::vector<Totals> left_;
  std::vector<std::size_t> gains_;
  std::vector<std::size_t> losses_;
  std::vector<Candidate> candidates_;
  std::set<std::size_t> matched_;
  std::vector<Move> moves_;
};

}  // namespace

std::vector<Move> find_equation_moves(const Model& model, const std::vector<Flow>& terms,
                                      const Symbols& infected) {
  return model.equations.empty() ? std::vector<Move>{} : EquationMoves(model, terms, infected).find();
}

}  // namespace epic
