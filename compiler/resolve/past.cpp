#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/resolve/resolver.hpp"

namespace epic {

Expr Resolver::delayed_value(const syntax::Expr& call, const Scope& scope) {
  if (call.operands.size() < 2 || call.operands.size() > 3) {
    return fail(call.span, fmt::format("delay takes 2 or 3 arguments, not {}", call.operands.size()),
                "write delay(I, 7), or delay(I, 7, 0) for a value of 0 before the start");
  }
  Scope inner = scope;
  inner.event = nullptr;
  inner.observation = nullptr;
  std::vector<Expr> parts;
  for (const syntax::Expr& it : call.operands) {
    parts.push_back(value(it, inner, trait::only_for_outputs, "delay"));
  }
  const Expr all = add_all(parts);
  if (all.has(trait::faulty)) return faulty_value();
  const Lag lag{parts[1], parts.size() > 2 ? parts[2] : Expr()};
  if (!lag.history && !parts[0].has(trait::varying)) return parts[0];

  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    const Symbol& it = model_.symbols[id];
    if (it.lag && same(it.value, parts[0]) && same(it.lag->time, lag.time) &&
        (it.lag->history && lag.history ? same(it.lag->history, lag.history)
                                        : !it.lag->history && !lag.history)) {
      return model_.reference(id);
    }
  }
  Symbol delayed{.name = "delay()",
                 .span = call.span,
                 .kind = SymbolKind::Delayed,
                 .binders = free_binders(all),
                 .value = parts[0],
                 .lag = lag};
  if (call.span.excerpt().ends_with(')')) delayed.name = call.span.excerpt();
  return reserve(delayed) ? model_.reference(model_.add_symbol(std::move(delayed))) : faulty_value();
}

Expr Resolver::first_time(const syntax::Expr& call, const Scope& scope) {
  if (!takes(call, 1)) return faulty_value();
  Scope inner = scope;
  inner.shape = nullptr;
  const Expr holds = condition(call.operands[0], inner, trait::measure, "first_time");
  if (holds.has(trait::faulty) ||
      !reserve({.name = call.text, .span = call.span, .binders = free_binders(holds)})) {
    return faulty_value();
  }
  const auto hidden = [&](SymbolKind kind, const Expr& value) {
    return model_.add_hidden(kind, fmt::format("{}{})", first_time_prefix, call.operands[0].span.excerpt()),
                             call.span, value);
  };
  // No event can watch an incidence or Rt(), but a peak can, and it keeps the first of equal heights.
  if (holds.has(trait::only_for_outputs)) {
    const Expr truth = apply(Op::NotEqual, {holds, number(0)});
    return hidden(SymbolKind::Let, apply(Op::If, {hidden(SymbolKind::Peak, truth),
                                                  hidden(SymbolKind::PeakTime, truth), number(HUGE_VAL)}));
  }
  Expr found = hidden(SymbolKind::FirstTime, holds);
  const Symbol& symbol = model_.symbols[found->id];
  std::fill_n(&model_.constants[symbol.offset], symbol.size, HUGE_VAL);
  return found;
}

}  // namespace epic
