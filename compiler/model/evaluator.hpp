#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Evaluates expressions by walking them, at one time and state. It serves whatever happens too seldom to
/// be worth compiling, and is the reference that compiled code is tested against.
class Evaluator {
 public:
  Evaluator(const Model& model, std::span<const double> constants, std::span<const double> state, double t)
      : model_(model), constants_(constants), state_(state), t_(t) {}
  /// At the start of a run.
  explicit Evaluator(const Model& model) : Evaluator(model, model.constants, model.initial_state, 0) {}

  double operator()(const Expr& expr);

  /// Which element of its symbol a reference names. A subscript out of range counts as the nearest end.
  std::size_t element(const Expr& reference);
  /// Where in the state, or in the constants, a reference points.
  std::size_t offset(const Expr& reference) {
    return model_.symbols[reference->id].offset + element(reference);
  }

  /// Calls `body` with the loop's binders set to each combination that passes its filter.
  template <class Body>
  void for_each(const Loop& loop, Body&& body) {
    // The filter is tested once for each combination of just those binders that it uses.
    const auto [tested, others] = split_by_filter(loop);
    const auto outer_count = static_cast<std::size_t>(model_.combinations(tested));
    const auto inner_count = static_cast<std::size_t>(model_.combinations(others));
    for (std::size_t outer = 0; outer < outer_count; ++outer) {
      bind(tested, outer);
      if (loop.filter && (*this)(loop.filter) == 0) continue;
      for (std::size_t inner = 0; inner < inner_count; ++inner) {
        bind(others, inner);
        body();
      }
    }
  }

  /// Calls `body` with the binders set to one combination, and then restores them.
  template <class Body>
  auto at(const std::vector<BinderId>& binders, std::size_t combination, Body&& body) {
    const Restorer restorer(*this, binders);
    bind(binders, combination);
    return body();
  }

  /// Calls `body` for each term of an Op::Sum.
  template <class Body>
  void for_each_term(const Expr& sum, Body&& body) {
    const Index& index = model_.index_of(sum->id);
    const double outer = binder(sum->id);
    for (std::int64_t member = index.first; member <= index.last(); ++member) {
      binder(sum->id) = static_cast<double>(member);
      if (sum->operands.size() == 1 || (*this)(sum[1]) != 0) body();
    }
    binder(sum->id) = outer;
  }

  void bind(const std::vector<BinderId>& binders, std::size_t combination);
  /// The inverse of bind.
  std::size_t combination(const std::vector<BinderId>& binders);
  /// As "a = child, r = 3".
  std::string describe(const std::vector<BinderId>& binders);

 private:
  class Restorer {
   public:
    Restorer(Evaluator& evaluator, const std::vector<BinderId>& binders);
    Restorer(const Restorer&) = delete;
    Restorer& operator=(const Restorer&) = delete;
    ~Restorer();

   private:
    Evaluator& evaluator_;
    const std::vector<BinderId>& binders_;
  };

  static std::pair<std::vector<BinderId>, std::vector<BinderId>> split_by_filter(const Loop& loop);
  double& binder(BinderId id);
  double symbol_value(const Expr& reference);

  const Model& model_;
  std::span<const double> constants_;
  std::span<const double> state_;
  double t_;
  std::vector<double> binders_;
  std::vector<double> saved_binders_;
  std::unordered_map<SymbolId, std::unordered_map<std::size_t, double>> computed_;
};

/// What the definition of one element comes to, with a difference that is zero but for rounding taken as
/// zero.
double element_value(const Symbol& symbol, std::size_t element, Evaluator& evaluator);

/// Writes the value of each of the symbol's elements to its place in `storage`.
void evaluate_symbol(const Model& model, SymbolId id, Evaluator& evaluator, std::span<double> storage);

/// Fills in the values of the constants from symbol `first` on, in the model's own constants.
void evaluate_constants(Model& model, SymbolId first);

}  // namespace epic
