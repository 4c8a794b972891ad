#include "compiler/lower/singularities.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace epic {
namespace {

class SingularFactors {
 public:
  explicit SingularFactors(const Model& model) : model_(model) {}

  void collect(const Expr& root) {
    visit(root, [&](const Expr& node) {
      if (!node.has(trait::moving)) return;
      switch (node->op) {
        case Op::Symbol:
          if (is_let(node) && entered_.insert(node->id).second) collect(model_.symbols[node->id].value);
          break;
        case Op::Divide: add_factors(node[1]); break;
        case Op::Power:
          if (node[1]->op != Op::Number || node[1]->number < 0) add_factors(node[0]);
          break;
        case Op::Log:
        case Op::Log2:
        case Op::Log10: add_factors(node[0]); break;
        case Op::Log1p: add_factors(number(1) + node[0]); break;
        case Op::Atanh: add_factors(number(1) - apply(Op::Abs, {node[0]})); break;
        case Op::Tan: add_factors(apply(Op::Cos, {node[0]})); break;
        default: break;
      }
    });
  }

  std::vector<Expr> take() && { return std::move(factors_); }

 private:
  bool is_let(const Expr& expr) const {
    return expr->op == Op::Symbol && model_.symbols[expr->id].storage == Storage::Computed;
  }

  // A square only touches zero, whereas its base crosses it, which is far easier to see.
  void add_factors(const Expr& product) {
    if (!product.has(trait::moving) || !factored_.emplace(product.get(), product).second) return;
    if (is_let(product)) return add_factors(model_.symbols[product->id].value);
    switch (product->op) {
      case Op::Multiply: add_factors(product[0]); return add_factors(product[1]);
      case Op::Divide:
      case Op::Power:
      case Op::Negate:
      case Op::Abs:
      case Op::Sqrt:
      case Op::Cbrt: return add_factors(product[0]);
      case Op::Exp: return;
      default:
        if (std::ranges::none_of(factors_, [&](const Expr& it) { return same(it, product); })) {
          factors_.push_back(product);
        }
    }
  }

  const Model& model_;
  std::set<SymbolId> entered_;
  /// Each is kept alive, so that its address is not used again.
  std::map<const Node*, Expr> factored_;
  std::vector<Expr> factors_;
};

}  // namespace

std::vector<Expr> singular_factors(const Model& model, const std::vector<Output>& outputs) {
  SingularFactors factors(model);
  for (const Output& output : outputs) {
    // What exists only at rows has nothing between them.
    if (!output.value.has(trait::incidence)) factors.collect(output.value);
  }
  return std::move(factors).take();
}

}  // namespace epic
