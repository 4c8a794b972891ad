#include "compiler/model/expr.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <utility>

namespace epic {
namespace {

bool is_negative_number(const Expr& value) { return value->op == Op::Number && value->number < 0; }

bool are_whole_numbers(const Expr& a, const Expr& b) {
  const auto whole = [](const Expr& value) {
    return value->op == Op::Number && value->number == std::floor(value->number);
  };
  return whole(a) && whole(b);
}

void visit_once(const Expr& node, const std::function<void(const Expr&)>& see,
                std::unordered_set<const Node*>& seen) {
  if (!node->operands.empty() && !seen.insert(node.get()).second) return;
  for (const Expr& operand : node->operands) visit_once(operand, see, seen);
  see(node);
}

Expr rewrite_once(const Expr& node, const std::function<Expr(const Expr&)>& change,
                  std::unordered_map<const Node*, Expr>& done) {
  if (node->operands.empty()) return change(node);
  if (const auto known = done.find(node.get()); known != done.end()) return known->second;
  std::vector<Expr> operands;
  operands.reserve(node->operands.size());
  for (const Expr& operand : node->operands) operands.push_back(rewrite_once(operand, change, done));
  return done[node.get()] = change(with_operands(node, std::move(operands)));
}

void collect_free_binders(const Expr& node, std::set<BinderId>& found) {
  if (node->op == Op::Binder) found.insert(node->id);
  const bool binds = node->op == Op::Sum && !found.contains(node->id);
  for (const Expr& operand : node->operands) collect_free_binders(operand, found);
  if (binds) found.erase(node->id);
}

}  // namespace

Expr::Expr(Node node) {
  constexpr std::size_t saturated = std::numeric_limits<std::size_t>::max() / 4;
  node.traits = node.own_traits;
  node.depth = node.own_depth;
  node.size = 1;
  for (const Expr& operand : node.operands) {
    node.traits |= operand->traits;
    node.depth = std::max(node.depth, operand->depth);
    node.size = std::min(saturated, node.size + operand->size);
    const bool plain_subscript = operand->op == Op::Binder || operand->op == Op::Label;
    if (node.op == Op::Symbol && !plain_subscript) node.traits |= trait::computed_subscript;
  }
  ++node.depth;
  node_ = std::make_shared<const Node>(std::move(node));
}

Expr number(double value) { return Expr({.op = Op::Number, .number = value}); }

Expr label_value(IndexId index, double value) {
  return Expr({.op = Op::Label, .id = index, .number = value});
}

Expr current_time() { return Expr({.op = Op::Time, .own_traits = trait::time}); }

Expr binder_value(BinderId binder) { return Expr({.op = Op::Binder, .id = binder}); }

Expr faulty_value() {
  return Expr(
      {.op = Op::Number, .number = std::numeric_limits<double>::quiet_NaN(), .own_traits = trait::faulty});
}

Expr apply(Op op, std::vector<Expr> operands) { return Expr({.op = op, .operands = std::move(operands)}); }

Expr sum_over(BinderId binder, Expr body, Expr filter) {
  Node node{.op = Op::Sum, .id = binder, .operands = {std::move(body)}};
  if (filter) node.operands.push_back(std::move(filter));
  return Expr(std::move(node));
}

Expr with_operands(const Expr& original, std::vector<Expr> operands) {
  if (std::ranges::equal(operands, original->operands, {}, &Expr::get, &Expr::get)) return original;
  Node node = *original.get();
  node.operands = std::move(operands);
  return Expr(std::move(node));
}

Expr operator+(const Expr& a, const Expr& b) {
  if (a.is_number(0)) return b;
  if (b.is_number(0)) return a;
  if (are_whole_numbers(a, b)) return number(a->number + b->number);
  if (b->op == Op::Negate || is_negative_number(b)) return apply(Op::Subtract, {a, -b});
  return apply(Op::Add, {a, b});
}

Expr operator-(const Expr& a, const Expr& b) { return a + -b; }

Expr operator-(const Expr& a) {
  if (a->op == Op::Number && !a.has(trait::faulty)) return number(0 - a->number);
  return a->op == Op::Negate ? a[0] : apply(Op::Negate, {a});
}

Expr operator*(const Expr& a, const Expr& b) {
  if (a.is_number(0) || b.is_number(1)) return a;
  if (b.is_number(0) || a.is_number(1)) return b;
  if (are_whole_numbers(a, b)) return number(a->number * b->number);
  if (a->op == Op::Negate || is_negative_number(a)) return -(-a * b);
  if (b->op == Op::Negate || is_negative_number(b)) return -(a * -b);
  return apply(Op::Multiply, {a, b});
}

Expr operator/(const Expr& a, const Expr& b) {
  if (a.is_number(0) || b.is_number(1)) return a;
  return a->op == Op::Negate ? -(a[0] / b) : apply(Op::Divide, {a, b});
}

Expr add_all(std::vector<Expr> terms) {
  constexpr std::size_t run = 24;
  while (terms.size() > 1) {
    std::vector<Expr> partial_sums;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (i % run == 0) {
        partial_sums.push_back(terms[i]);
      } else {
        partial_sums.back() = partial_sums.back() + terms[i];
      }
    }
    terms = std::move(partial_sums);
  }
  return terms.empty() ? number(0) : terms.front();
}

Expr both(const Expr& a, const Expr& b) {
  if (a && b) return apply(Op::And, {a, b});
  return a ? a : b;
}

bool same(const Expr& a, const Expr& b) {
  if (a.get() == b.get()) return true;
  return a && b && a->op == b->op && a->id == b->id && a->number == b->number && a->table == b->table &&
         a->size == b->size && std::ranges::equal(a->operands, b->operands, same);
}

void visit(const Expr& root, const std::function<void(const Expr&)>& see) {
  std::unordered_set<const Node*> seen;
  if (root) visit_once(root, see, seen);
}

Expr rewrite(const Expr& root, const std::function<Expr(const Expr&)>& change) {
  std::unordered_map<const Node*, Expr> done;
  return root ? rewrite_once(root, change, done) : root;
}

std::optional<Expr> with_factor_replaced(const Expr& product, const Expr& factor, const Expr& replacement) {
  if (same(product, factor)) return replacement;
  if (product->op != Op::Multiply && product->op != Op::Divide) return std::nullopt;
  for (std::size_t i = product->op == Op::Multiply ? 2 : 1; i-- > 0;) {
    std::vector<Expr> operands = product->operands;
    const auto replaced = with_factor_replaced(operands[i], factor, replacement);
    if (!replaced) continue;
    operands[i] = *replaced;
    return with_operands(product, std::move(operands));
  }
  return std::nullopt;
}

Expr substitute(const Expr& root, const std::map<BinderId, Expr>& values) {
  return rewrite(root, [&](const Expr& node) {
    const auto found = node->op == Op::Binder ? values.find(node->id) : values.end();
    return found != values.end() ? found->second : node;
  });
}

std::vector<BinderId> free_binders(const Expr& root) {
  std::set<BinderId> found;
  if (root) collect_free_binders(root, found);
  return {found.begin(), found.end()};
}

}  // namespace epic
