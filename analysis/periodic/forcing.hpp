#pragma once

#include <map>
#include <optional>
#include <set>

#include "compiler/model/model.hpp"

namespace epic {

/// Tells what goes round with the clock, as through `cos` or `mod` of time, from what changes once and for
/// all.
class Forcing {
 public:
  explicit Forcing(Model& model) : model_(model) {}

  /// Holds at t = 0 all that does not go round, and notes the periods of the rest. Adds its symbols to the
  /// model.
  Expr operator()(const Expr& expr);

  bool goes_round(const Expr& expr);

  void add_period(double period);
  /// The shortest time in which all the noted periods fit whole. Throws Undefined if that is out of reach.
  std::optional<double> period() const;

 private:
  /// By how much the expression rises in a unit of time, apart from what goes round. Empty if that varies.
  Expr drift_of(const Expr& expr);
  Expr drift_of_symbol(const Expr& reference);
  bool is_periodic(const Expr& expr);
  void note_periods(const Expr& periodic);
  Expr held_let(const Expr& reference);

  Model& model_;
  std::map<SymbolId, Expr> drifts_;
  std::map<SymbolId, SymbolId> held_lets_;
  std::map<SymbolId, bool> rounds_;
  std::set<SymbolId> noted_;
  std::set<double> periods_;
};

}  // namespace epic
