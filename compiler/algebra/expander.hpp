#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "compiler/algebra/polynomial.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"

namespace epic {

/// How far to multiply out sums over an index. One that stays closed is an atom, which is always sound.
enum class OpenSums : std::uint8_t { None, Plain, All };

/// Multiplies expressions out, exactly, into polynomials over atoms: the elements of states and of free
/// parameters, time, denominators of several terms, and whatever is not rational. Methods throw OverBudget.
class Expander {
 public:
  Expander(const Model& model, OpenSums open_sums, Budget& budget)
      : model_(model), open_sums_(open_sums), budget_(budget), evaluator_(model) {}

  /// Leaves `min` and `max` as they are written, which proves less but reads better in a message.
  void keep_bends() { joins_bends_ = false; }

  /// Holds the values of the loop variables.
  Evaluator& evaluator() { return evaluator_; }

  Polynomial operator()(const Expr& expr);
  Polynomial rate_of(const Flow& flow);

  /// Multiplies all of them by one factor that rids them of denominators of several terms, after which
  /// terms cancel if they can. False if there were none.
  bool clear_denominators(std::vector<Polynomial>& polynomials);

  /// The atom with its loop variables filled in.
  const Expr& atom(AtomId id) const { return atoms_[id]; }
  Expr to_expr(const Monomial& monomial, const Rational& coefficient) const;
  Expr to_expr(const Polynomial& polynomial) const;

 private:
  /// A node, and the values of the loop variables that it uses.
  using Instance = std::pair<const Node*, std::size_t>;

  template <class Key, class Make>
  AtomId intern(std::map<Key, AtomId>& known, Key key, Make&& make_expr);
  Instance instance_of(const Expr& expr);
  void add(const Expr& expr, const Rational& factor, Polynomial& total);
  Polynomial symbol(const Expr& reference);
  Polynomial sum(const Expr& expr);
  Polynomial closed(const Expr& expr);
  Polynomial choice(const Expr& expr);
  Polynomial raised(const Expr& expr);
  Polynomial function(Op op, std::vector<Polynomial> arguments);
  Polynomial bend(Op op, const std::vector<Polynomial>& arguments);
  const Polynomial& inverse(const Expr& denominator);

  const Model& model_;
  OpenSums open_sums_;
  bool joins_bends_ = true;
  Budget& budget_;
  Evaluator evaluator_;

  std::deque<Expr> atoms_;
  std::map<std::pair<SymbolId, std::size_t>, AtomId> element_atoms_;
  std::map<std::pair<Op, std::vector<Polynomial>>, AtomId> function_atoms_;
  std::map<Polynomial, AtomId> denominator_atoms_;
  std::map<Instance, AtomId> closed_atoms_;

  std::unordered_map<const Node*, std::vector<BinderId>> free_binders_;
  std::unordered_map<const Node*, bool> is_derived_;
  std::map<std::pair<SymbolId, std::size_t>, Polynomial> definitions_;
  std::map<Instance, Polynomial> sums_;
  std::map<Instance, Polynomial> inverses_;
};

}  // namespace epic
