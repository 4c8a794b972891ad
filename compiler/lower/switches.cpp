#include "compiler/lower/switches.hpp"

#include <algorithm>
#include <utility>

#include "compiler/show/formula.hpp"

namespace epic {

Expr SwitchFinder::operator()(const Expr& expr, const Span& span) {
  return rewrite(expr,
                 [&](const Expr& node) { return node.has(trait::moving) ? replace(node, span) : node; });
}

Expr SwitchFinder::replace(const Expr& node, const Span& span) {
  if (node->op == Op::Symbol) return through_let(node);
  if (scope_ == Scope::Clock && node.has(trait::state)) return node;
  if (node->op == Op::Equal || node->op == Op::NotEqual) {
    // The sign changes at the very moment of equality, whereas the equality is false on both sides of it.
    return apply(node->op, {mode(Op::Sign, node[0] - node[1], node, span), number(0)});
  }
  if (is_comparison(node->op)) return mode(node->op, node[0] - node[1], node, span);
  if (is_staircase(node->op)) return mode(node->op, node[0], node, span);
  if (node->op == Op::Mod) {
    return apply(
        Op::Subtract,
        {node[0],
         apply(Op::Multiply, {node[1], mode(Op::Floor, apply(Op::Divide, {node[0], node[1]}), node, span)})});
  }
  if (!node.has(trait::state)) add_landmarks(node, span);
  return node;
}

// A pulse need not jump: it may be a triangle or a bell. The solver is made to land on its corners or its
// flanks, from where error control takes over.
void SwitchFinder::add_landmarks(const Expr& node, const Span& span) {
  if (node->op == Op::Min || node->op == Op::Max) mode(Op::Greater, node[0] - node[1], node, span);
  if (node->op == Op::Abs || node->op == Op::Tanh || node->op == Op::Sech || node->op == Op::Erf ||
      node->op == Op::Erfc) {
    mode(Op::Greater, node[0], node, span);
  }
  if (node->op == Op::Exp) mode(Op::Greater, node[0] + number(1), node, span);
  if (node->op == Op::Power && node[1].has(trait::time)) {
    mode(Op::Greater, node[1] * apply(Op::Log, {node[0]}) + number(1), node, span);
  }
}

Expr SwitchFinder::through_let(const Expr& reference) {
  Model& model = system_.model;
  if (model.symbols[reference->id].storage != Storage::Computed) return reference;
  auto known = lets_.find(reference->id);
  if (known == lets_.end()) {
    Symbol copy = model.symbols[reference->id];
    const Expr written = std::exchange(copy.value, (*this)(copy.value, copy.span));
    copy.traits = 0;
    known = lets_
                .emplace(reference->id, written.get() == copy.value.get() ? reference->id
                                                                          : model.add_symbol(std::move(copy)))
                .first;
  }
  return known->second == reference->id ? reference : model.reference(known->second, reference->operands);
}

Expr SwitchFinder::mode(Op op, const Expr& argument, const Expr& written, const Span& span) {
  constexpr std::size_t max_compared = 200;
  Model& model = system_.model;
  auto& switches = argument.has(trait::state) ? system_.state_switches : system_.clock_switches;
  for (std::size_t i = 0; i < std::min(switches.size(), max_compared); ++i) {
    if (switches[i].op == op && same(switches[i].argument, argument)) {
      return model.reference(switches[i].mode);
    }
  }
  const std::string title = short_formula(model, written);
  // The trait keeps what is made of a mode from being mistaken for a constant.
  const SymbolId id = model.add_symbol({.name = "(" + title + ")",
                                        .span = span,
                                        .kind = SymbolKind::Setting,
                                        .binders = free_binders(argument),
                                        .traits = trait::time});
  switches.push_back({op, argument, id, title, span});
  return model.reference(id);
}

}  // namespace epic
