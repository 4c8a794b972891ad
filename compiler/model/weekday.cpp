#include "compiler/model/weekday.hpp"

#include <algorithm>

#include "support/limits.hpp"

namespace epic {

bool is_weekday(const Model& model, const Expr& value) {
  if (value->op != Op::Symbol || model.symbols[value->id].kind != SymbolKind::Let) return false;
  const Symbol& let = model.symbols[value->id];
  return let.name.starts_with(weekday_prefix) || (let.value && is_weekday(model, let.value));
}

Expr element_by_day(const Model& model, SymbolId id, const std::vector<Expr>& subscripts) {
  const auto day = std::ranges::find_if(subscripts, [](const Expr& it) { return it.has(trait::varying); });
  if (day == subscripts.end()) return model.reference(id, subscripts);
  const auto place = day - subscripts.begin();
  const IndexId index = model.binders[model.symbols[id].binders[place]].index;
  std::vector<Expr> plain = subscripts;
  Expr result;
  for (int member = days_in_week; member > 0; --member) {
    plain[place] = label_value(index, member);
    const Expr own = element_by_day(model, id, plain);
    result = result ? apply(Op::If, {apply(Op::LessEqual, {*day, number(member)}), own, result}) : own;
    // The resolver refuses one of this size.
    if (result->size > limits::expanded_terms) break;
  }
  return result;
}

Expr with_weekday_subscripts(const Model& model, const Expr& expr) {
  return rewrite(expr, [&](const Expr& node) {
    if (node->op != Op::If || node[0]->op != Op::LessEqual || !is_weekday(model, node[0][0]) ||
        node[1]->op != Op::Symbol) {
      return node;
    }
    for (std::size_t i = 0; i < node[1]->operands.size(); ++i) {
      std::vector<Expr> subscripts = node[1]->operands;
      subscripts[i] = node[0][0];
      if (same(node, element_by_day(model, node[1]->id, subscripts))) {
        return with_operands(node[1], subscripts);
      }
    }
    return node;
  });
}

}  // namespace epic
