#include "compiler/model/gather.hpp"

#include <cmath>
#include <map>

namespace epic {

std::optional<std::pair<BinderId, double>> as_shifted_binder(const Expr& subscript) {
  if (subscript->op == Op::Binder) return std::pair(subscript->id, 0.0);
  const bool shifts = subscript->op == Op::Add || subscript->op == Op::Subtract;
  if (!shifts || subscript[0]->op != Op::Binder || subscript[1]->op != Op::Number) return std::nullopt;
  return std::pair(subscript[0]->id, subscript->op == Op::Add ? subscript[1]->number : -subscript[1]->number);
}

Expr shifted(const Expr& value, double shift) {
  const auto known = as_shifted_binder(value);
  return known ? binder_value(known->first) + number(known->second + shift) : value + number(shift);
}

Expr contribution(const Model& model, const Loop& loop, const Expr& rate, const Amount& change,
                  const std::vector<BinderId>& own) {
  std::map<BinderId, Expr> solved;
  Expr condition;
  Expr matches;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const Expr member = binder_value(own[i]);
    const auto source = as_shifted_binder(change.state[i]);
    if (!source || solved.contains(source->first) ||
        model.binders[source->first].index != model.binders[own[i]].index) {
      matches = both(matches, apply(Op::Equal, {member, change.state[i]}));
      continue;
    }
    const auto [binder, shift] = *source;
    solved[binder] = shifted(member, -shift);
    const Index& index = model.index_of(binder);
    if (shift > 0) {
      condition = both(condition,
                       apply(Op::GreaterEqual, {member, number(static_cast<double>(index.first) + shift)}));
    }
    if (shift < 0) {
      condition =
          both(condition, apply(Op::LessEqual, {member, number(static_cast<double>(index.last()) + shift)}));
    }
  }
  Expr filter = substitute(both(loop.filter, matches), solved);
  Expr term = substitute(number(std::abs(change.count)) * rate, solved);
  for (std::size_t i = loop.binders.size(); i-- > 0;) {
    if (!solved.contains(loop.binders[i])) {
      term = sum_over(loop.binders[i], term, std::exchange(filter, {}));
    }
  }
  condition = both(condition, filter);
  if (condition) term = apply(Op::If, {condition, term, number(0)});
  return change.count < 0 ? -term : term;
}

}  // namespace epic
