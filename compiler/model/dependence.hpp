#pragma once

#include <set>
#include <span>
#include <vector>

#include "compiler/model/evaluator.hpp"

namespace epic {

/// A parameter or an initial value that differs between runs of one compiled model.
struct Varied {
  /// As a setting would name it.
  std::string name;
  SymbolId symbol = 0;
  /// Without it, every element takes the one value.
  std::optional<std::size_t> element{};
};

/// Some symbols, and all whose definition or initial value rests on them.
class Dependents {
 public:
  Dependents(const Model& model, const std::vector<SymbolId>& roots);

  bool contains(SymbolId id) const { return marked_[id]; }
  bool are_in(const Expr& expr) const;

  /// Works out the derived constants again, from symbol `first` on.
  void refresh(const Model& model, std::span<double> constants, SymbolId first = 0) const;

 private:
  std::vector<bool> marked_;
  std::vector<SymbolId> derived_constants_;
};

/// Directly, or through the definitions of what is worked out whenever it is read.
std::set<SymbolId> symbols_read_by(const Model& model, std::vector<Expr> expressions);

/// Whether some event assigns it.
bool is_assigned(const Model& model, SymbolId id);

/// The conditions of loops, the subscripts and the sizes: all that decides which statements there are.
std::vector<Expr> shaping_expressions(const Model& model);

}  // namespace epic
