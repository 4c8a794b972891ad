#include "runtime/stage_moves.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

using Dual = std::valarray<double>;

Dual times(const Dual& a, const Dual& b) {
  Dual product = a * b[0] + b * a[0];
  product[0] = a[0] * b[0];
  return product;
}

Dual over(const Dual& a, const Dual& b) {
  Dual quotient = (a - b * (a[0] / b[0])) / b[0];
  quotient[0] = a[0] / b[0];
  return quotient;
}

// At a tie these give the first, with its sensitivities.
Dual at_most(const Dual& a, const Dual& limit) { return a[0] <= limit[0] ? a : limit; }
Dual at_least(const Dual& a, const Dual& limit) { return a[0] >= limit[0] ? a : limit; }

void add_share(std::map<Stratum, Dual>& shares, const Stratum& source, const Dual& share) {
  shares.try_emplace(source, share.size()).first->second += share;
}

// In a matrix of numbers, equal entries are told apart by their place.
Stratum array_element_in(const Expr& size, Evaluator& evaluate) {
  if (size->op == Op::Symbol && !size->operands.empty()) return {size->id, evaluate.element(size) + 1};
  if (size->op != Op::Negate && size->op != Op::Multiply && size->op != Op::Divide) return {};
  for (const Expr& operand : size->operands) {
    if (const Stratum found = array_element_in(operand, evaluate); found.second > 0) return found;
  }
  return {};
}

}  // namespace

Dual StageMoves::constant(double value) const {
  Dual dual(copies_);
  dual[0] = value;
  return dual;
}

Dual StageMoves::people_in(const Stratum& stratum) const {
  Dual total(copies_);
  for (auto [place, end] = places_of(model_, stratum.first, stratum.second); place < end; ++place) {
    for (std::size_t k = 0; k < copies_; ++k) total[k] += state_[place + k * (state_.size() / copies_)];
  }
  return total;
}

Dual StageMoves::share_in(const Shares& shares, const Stratum& source) const {
  const auto found = shares.find(source);
  return found != shares.end() ? found->second : constant(0);
}

void StageMoves::add(const Assignment& assignment, std::span<const double> value, Evaluator& evaluate) {
  const auto dual_of = [&](const Expr& size, const std::vector<Expr>& tangents) {
    Dual dual = constant(evaluate(size));
    for (std::size_t k = 0; k < tangents.size(); ++k) dual[k + 1] = evaluate(tangents[k]);
    return dual;
  };
  const Stratum own{assignment.target->id, evaluate.element(assignment.target)};
  Balance& balance = balances_[own] = {constant(0), {}, constant(0), constant(0)};
  std::ranges::copy(value, std::begin(balance.value));
  // A draw is a plain number, which comes from nobody in particular.
  if (is_random(assignment)) return;
  for (const Summand& it : assignment.summands) {
    evaluate.for_each(it.loop, [&] {
      const Dual size = dual_of(it.size, it.tangents);
      // The value as a whole is finite, so this term stands behind a limit.
      if (!std::isfinite(size[0])) return;
      if (it.source) return add_share(balance.shares, {it.source->id, evaluate.element(it.source)}, size);
      // Even a loss of 0 has sensitivities.
      const bool is_loss = std::signbit(size[0]);
      entries_.push_back({own, is_loss ? -size : size, is_loss, array_element_in(it.size, evaluate)});
      if (is_loss) balance.lost -= size;
    });
  }
}

// Keeps only the shares that hold people of the compartment itself. One that another compartment gives up, as
// in `S[a] = S[a] - k*I[b], I[a] = I[a] + k*I[b]`, counts new cases.
void StageMoves::sort_shares() {
  std::set<std::pair<Stratum, double>> given_up;
  for (const auto& [stratum, balance] : balances_) {
    for (const auto& [source, share] : balance.shares) {
      if (source.first != stratum.first && share[0] < 0) given_up.emplace(source, -share[0]);
    }
  }
  for (auto& [stratum, balance] : balances_) {
    for (auto& [source, share] : std::exchange(balance.shares, {})) {
      const bool is_kin = source.first == stratum.first;
      if (source == stratum || (is_kin && share[0] >= 0 && !given_up.contains({source, share[0]}))) {
        balance.shares.emplace(source, std::move(share));
      } else if (share[0] < 0) {
        balance.lost -= times(share, people_in(source));
      } else if (is_kin || balances_.contains(source)) {
        balance.entered += times(share, people_in(source));
      }
    }
  }
}

// Takes as many of the wanted as that source has there, and gives their share of it.
Dual StageMoves::take(Shares& from, const Stratum& source, Dual& wanted) const {
  const Dual people = people_in(source);
  const auto held = from.find(source);
  if (held == from.end() || !(people[0] > 0) || held->second[0] <= 0) return constant(0);
  Dual share = at_most(over(wanted, people), held->second);
  wanted = share[0] < held->second[0] ? constant(0) : at_least(wanted - times(share, people), constant(0));
  held->second -= share;
  return share;
}

// In `I[1] = 10, I[2] = I[2] + I[1] - 10` the ten never leave, so the receiver's own people go first.
StageMoves::Shares StageMoves::withdraw(const Stratum& from, const Stratum& to, Dual wanted) {
  Balance& giver = balances_.at(from);
  giver.lost -= wanted;
  std::vector<Stratum> order{to, from};
  for (const auto& [source, share] : giver.shares) order.push_back(source);
  Shares people;
  for (const Stratum& source : order) {
    if (giver.shares.contains(source)) add_share(people, source, take(giver.shares, source, wanted));
  }
  for (const auto& [source, share] : giver.arrived) {
    add_share(people, source, take(giver.arrived, source, wanted));
  }
  return people;
}

void StageMoves::admit(const Stratum& to, const Shares& people, const Dual& part) {
  for (const auto& [source, share] : people) {
    if (abs(share).max() > 0) add_share(balances_.at(to).arrived, source, times(share, part));
  }
}

// A number that one stratum loses and another gains is a move. The likeliest pairs are formed first.
void StageMoves::pair_equal_entries() {
  enum class Likeness : std::uint8_t { Name, Compartment, Size };
  for (const Likeness likeness : {Likeness::Name, Likeness::Compartment, Likeness::Size}) {
    const auto key_of = [&](const Entry& it) {
      return std::tuple(it.size[0], likeness != Likeness::Size ? it.stratum.first : 0,
                        likeness == Likeness::Name ? it.name : Stratum());
    };
    std::multimap<std::tuple<double, SymbolId, Stratum>, Entry*> losses;
    for (Entry& it : entries_) {
      if (it.is_loss && !it.is_paired) losses.emplace(key_of(it), &it);
    }
    for (Entry& gain : entries_) {
      if (gain.is_loss || gain.is_paired) continue;
      const auto [first, last] = losses.equal_range(key_of(gain));
      const auto found =
          std::find_if(first, last, [&](const auto& it) { return it.second->stratum != gain.stratum; });
      if (found == last) continue;
      Entry& loss = *losses.extract(found).mapped();
      loss.is_paired = gain.is_paired = true;
      if (loss.stratum.first != gain.stratum.first) continue;
      admit(gain.stratum, withdraw(loss.stratum, gain.stratum, loss.size), constant(1));
    }
  }
}

// As in a reaction, what some strata lose on balance goes to those that gain, as far as it reaches.
void StageMoves::pool_other_entries(SymbolId compartment) {
  std::map<Stratum, Dual> net;
  for (const Entry& it : entries_) {
    if (!it.is_paired && it.stratum.first == compartment) {
      add_share(net, it.stratum, it.is_loss ? -it.size : it.size);
    }
  }
  Dual losses = constant(0);
  Dual gains = constant(0);
  for (const auto& [stratum, change] : net) {
    if (change[0] < 0) losses -= change;
    if (change[0] > 0) gains += change;
  }
  if (losses[0] == 0 || gains[0] == 0) return;
  const Dual moving = over(at_most(losses, gains), losses);
  Shares pool;
  for (const auto& [stratum, change] : net) {
    if (change[0] >= 0) continue;
    for (const auto& [source, share] : withdraw(stratum, stratum, times(-change, moving))) {
      add_share(pool, source, share);
    }
  }
  for (const auto& [stratum, change] : net) {
    if (change[0] > 0) admit(stratum, pool, over(change, gains));
  }
}

void StageMoves::settle(const Stratum& stratum, Balance& balance, const Shares& claimed) const {
  const Dual none = constant(0);
  const Dual all = constant(1);
  // In `I[1] = min(I[1], 10), I[2] = I[2] + I[1] - 10` the loss is of those who are counted twice.
  for (auto& [source, share] : balance.shares) {
    if (source == stratum || !(balance.lost[0] > 0)) continue;
    const Dual surplus = claimed.at(source) - (balances_.contains(source) ? all : none);
    Dual wanted = at_most(balance.lost, times(at_least(surplus, none), people_in(source)));
    balance.lost -= times(take(balance.shares, source, wanted), people_in(source));
  }
  if (balance.shares.contains(stratum)) {
    take(balance.shares, stratum, balance.lost);
    Dual& own = balance.shares.at(stratum);
    own = at_least(at_most(own, all), none);
    return;
  }
  // A stratum that is set to a number keeps whoever has not gone to another, as far as there is room.
  Dual room = balance.value - balance.entered;
  for (const auto& [source, share] : balance.shares) room -= times(share, people_in(source));
  const Dual people = people_in(stratum);
  const Dual left = all - share_in(claimed, stratum);
  balance.shares[stratum] = at_least(people[0] > 0 ? at_most(left, over(room, people)) : left, none);
}

void StageMoves::apply(std::span<double> state) {
  sort_shares();
  pair_equal_entries();
  std::erase_if(balances_, [&](const auto& it) { return !model_.symbols[it.first.first].stages; });
  std::set<SymbolId> compartments;
  for (const auto& [stratum, balance] : balances_) compartments.insert(stratum.first);
  for (const SymbolId id : compartments) pool_other_entries(id);
  Shares claimed;
  for (auto& [stratum, balance] : balances_) {
    for (const auto& [source, share] : balance.arrived) add_share(balance.shares, source, share);
    for (const auto& [source, share] : balance.shares) add_share(claimed, source, share);
  }
  const std::size_t stride = state_.size() / copies_;
  for (auto& [stratum, balance] : balances_) {
    settle(stratum, balance, claimed);
    const auto [first, last] = places_of(model_, stratum.first, stratum.second);
    for (std::size_t k = 0; k < copies_; ++k) std::fill_n(&state[first + k * stride], last - first, 0);
    for (const auto& [source, share] : balance.shares) {
      const double* from = &state_[places_of(model_, source.first, source.second).first];
      for (std::size_t k = 0; k < copies_; ++k) {
        for (std::size_t i = 0; i < last - first; ++i) {
          state[first + i + k * stride] += share[0] * from[i + k * stride] + (k > 0 ? share[k] * from[i] : 0);
        }
      }
    }
  }
}

}  // namespace epic
