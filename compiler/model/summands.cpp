#include "compiler/model/summands.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace epic {
namespace {

using Summands = std::vector<Summand>;

bool has_shares(const Summands& all) {
  return std::ranges::any_of(all, [](const Summand& it) { return static_cast<bool>(it.source); });
}

Summands times(Summands all, const Expr& factor) {
  for (Summand& it : all) it.size = it.size * factor;
  return all;
}

Summands within(Summands all, const Loop& loop) {
  for (Summand& it : all) {
    it.loop.binders.insert(it.loop.binders.begin(), loop.binders.begin(), loop.binders.end());
    it.loop.filter = both(loop.filter, it.loop.filter);
  }
  return all;
}

Summands joined(Summands first, const Summands& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Splitter {
 public:
  Splitter(const Model& model, const Event& event) : model_(model), event_(event) {}

  // A cap on a whole compartment turns newcomers away before it removes anyone.
  Summands split_whole(const Expr& value) {
    if (value->op != Op::Min) return split(value);
    const std::array sides{split(value[0]), split(value[1])};
    if (has_shares(sides[0]) == has_shares(sides[1])) return plain(value);
    return sides[has_shares(sides[0]) ? 0 : 1];
  }

 private:
  Summands split(const Expr& expr) {
    if (expr.is_number(0)) return {};
    if (++steps_ > max_steps) return plain(expr);
    switch (expr->op) {
      case Op::Symbol: return of_symbol(expr);
      case Op::Negate: return times(split(expr[0]), number(-1));
      case Op::Add: return joined(split(expr[0]), split(expr[1]));
      case Op::Subtract: return joined(split(expr[0]), times(split(expr[1]), number(-1)));
      case Op::Sum: return within(split(expr[0]), {{expr->id}, expr->operands.size() > 1 ? expr[1] : Expr()});
      case Op::If:
        return joined(within(split(expr[1]), {{}, expr[0]}),
                      within(split(expr[2]), {{}, apply(Op::Not, {expr[0]})}));
      case Op::Choose: return of_choice(expr);
      case Op::Multiply: return of_product(expr);
      case Op::Divide: {
        Summands all = split(expr[0]);
        for (Summand& it : all) it.size = it.size / expr[1];
        return has_shares(all) ? all : plain(expr);
      }
      case Op::Min:
      case Op::Max:
      case Op::Abs:
      case Op::Floor:
      case Op::Ceil:
      case Op::Round:
      case Op::Trunc: return in_proportion(expr, expr->operands);
      default: return plain(expr);
    }
  }

  // Names that each use the one before twice would otherwise take for ever.
  static constexpr std::size_t max_steps = 100'000;

  static Summands plain(const Expr& expr) { return {{.size = expr}}; }

  Summands of_symbol(const Expr& reference) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (symbol.kind == SymbolKind::Compartment || symbol.stages) {
      return {{.source = reference, .size = number(1)}};
    }
    for (const Assignment& it : event_.captures) {
      if (it.target->id == reference->id) return in_proportion(reference, {it.value});
    }
    if (symbol.storage != Storage::Computed) return plain(reference);
    std::map<BinderId, Expr> subscripts;
    for (std::size_t i = 0; i < symbol.binders.size(); ++i) subscripts[symbol.binders[i]] = reference[i];
    const Summands all = split(substitute(symbol.value, subscripts));
    return has_shares(all) || symbol.value->op == Op::Sum ? all : plain(reference);
  }

  Summands of_choice(const Expr& choice) {
    Summands all;
    for (std::size_t i = 1; i < choice->operands.size(); ++i) {
      const Expr is_chosen = apply(Op::Equal, {choice[0], number(static_cast<double>(i - 1))});
      all = joined(std::move(all), within(split(choice[i]), {{}, is_chosen}));
    }
    return all;
  }

  // A product of two compartments, as in an infection, is a share of neither.
  Summands of_product(const Expr& product) {
    const Summands left = split(product[0]);
    const Summands right = split(product[1]);
    if (!has_shares(left)) return has_shares(right) ? times(right, product[0]) : plain(product);
    if (!has_shares(right)) return times(left, product[1]);
    Summands all;
    for (const Summand& a : left) {
      for (Summand b : right) {
        const auto& own = b.loop.binders;
        if (++steps_ > max_steps || std::ranges::find_first_of(own, a.loop.binders) != own.end()) {
          return plain(product);
        }
        b.size = a.size * b.size;
        if (a.source && b.source) {
          b.size = b.size * a.source * std::exchange(b.source, {});
        } else if (a.source) {
          b.source = a.source;
        }
        all.push_back(within({b}, a.loop).front());
      }
    }
    return all;
  }

  // A number that is rounded or limited has the make-up of what it was.
  Summands in_proportion(const Expr& whole, const std::vector<Expr>& origins) {
    Summands found;
    for (const Expr& origin : origins) {
      const Summands own = split(origin);
      if (!has_shares(own)) continue;
      if (!found.empty()) return plain(whole);
      const Expr is_same = apply(Op::Equal, {whole, origin});
      const Expr at_zero = apply(Op::If, {is_same, number(1), number(0)});
      found = times(own, apply(Op::If, {origin, whole / origin, at_zero}));
    }
    return found.empty() ? plain(whole) : found;
  }

  const Model& model_;
  const Event& event_;
  std::size_t steps_ = 0;
};

}  // namespace

std::vector<Summand> summands_of(const Model& model, const Event& event, const Expr& value) {
  return Splitter(model, event).split_whole(value);
}

}  // namespace epic
