#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compiler/model/operation.hpp"

namespace epic {

using SymbolId = std::size_t;
using BinderId = std::size_t;
using IndexId = std::size_t;

/// What an expression's value rests on, directly or through the names it uses.
using Traits = std::uint8_t;
namespace trait {
inline constexpr Traits time = 1U << 0U;
inline constexpr Traits state = 1U << 1U;
/// A constant that changes in steps during a run: one that an event assigns, or the segment of an input.
inline constexpr Traits stepwise = 1U << 2U;
/// Has a value only at an output row.
inline constexpr Traits incidence = 1U << 3U;
/// Has a value only once the run is over.
inline constexpr Traits measure = 1U << 4U;
/// Stands for something whose fault has been reported.
inline constexpr Traits faulty = 1U << 5U;
/// Holds a subscript that may step out of range. Not passed on through names.
inline constexpr Traits computed_subscript = 1U << 6U;

/// Supplied by analysis, and only to outputs.
inline constexpr Traits reproduction = 1U << 7U;

inline constexpr Traits only_for_outputs = incidence | measure | reproduction;
inline constexpr Traits moving = time | state | only_for_outputs;
inline constexpr Traits varying = moving | stepwise;
}  // namespace trait

struct Node;

/// An immutable expression. Copies share their nodes; a default-made one is empty and tests false.
class Expr {
 public:
  Expr() = default;
  /// Works out the node's traits, size and depth from its operands.
  explicit Expr(Node node);

  explicit operator bool() const { return node_ != nullptr; }
  const Node* operator->() const { return node_.get(); }
  const Node* get() const { return node_.get(); }
  const Expr& operator[](std::size_t position) const;

  bool has(Traits any) const;
  bool is_number(double value) const;

 private:
  std::shared_ptr<const Node> node_;
};

struct TableValues {
  std::vector<double> values;
  /// The call that read them.
  std::string origin;
};

struct Node {
  Op op = Op::Number;
  std::size_t id = 0;
  double number = 0;
  std::vector<Expr> operands{};
  std::shared_ptr<const TableValues> table{};
  /// The node's own share of `traits` and `depth`; for a symbol, those of its definition.
  Traits own_traits = 0;
  std::size_t own_depth = 0;

  Traits traits = 0;
  std::size_t depth = 0;
  /// Nodes in the tree with shared ones counted each time; it saturates.
  std::size_t size = 0;
};

inline const Expr& Expr::operator[](std::size_t position) const { return node_->operands[position]; }
inline bool Expr::has(Traits any) const { return (node_->traits & any) != 0; }
inline bool Expr::is_number(double value) const { return node_->op == Op::Number && node_->number == value; }

Expr number(double value);
Expr label_value(IndexId index, double value);
Expr current_time();
Expr binder_value(BinderId binder);
Expr faulty_value();
/// Builds exactly this node.
Expr apply(Op op, std::vector<Expr> operands);
/// `filter` may be empty.
Expr sum_over(BinderId binder, Expr body, Expr filter);
Expr with_operands(const Expr& original, std::vector<Expr> operands);

// These leave out zeros and ones, and suit expressions that epic derives itself.
Expr operator+(const Expr& a, const Expr& b);
Expr operator-(const Expr& a, const Expr& b);
Expr operator-(const Expr& a);
Expr operator*(const Expr& a, const Expr& b);
Expr operator/(const Expr& a, const Expr& b);
/// The sum of any number of terms, as a tree of small depth.
Expr add_all(std::vector<Expr> terms);
/// Both conditions, of which either may be empty.
Expr both(const Expr& a, const Expr& b);

bool same(const Expr& a, const Expr& b);

/// Calls `see` once for each distinct node, operands first. It does not enter the definitions of symbols.
void visit(const Expr& root, const std::function<void(const Expr&)>& see);

/// Rebuilds an expression from its leaves up; `change` gets each node with its operands already rebuilt.
Expr rewrite(const Expr& root, const std::function<Expr(const Expr&)>& change);

Expr substitute(const Expr& root, const std::map<BinderId, Expr>& values);

/// Nothing unless the product has that factor, other than as a divisor.
std::optional<Expr> with_factor_replaced(const Expr& product, const Expr& factor, const Expr& replacement);

/// The loop variables that the expression uses and does not sum over, in the order of their ids.
std::vector<BinderId> free_binders(const Expr& root);

}  // namespace epic
