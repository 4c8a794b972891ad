#pragma once

#include <map>

#include "compiler/lower/system.hpp"

namespace epic {

/// Replaces each comparison, `floor` and the like of something that moves by a mode that the runtime holds
/// fixed during a step, and records it as a Switch. Each comparison gets its own, or a brief
/// `t > 10 and t < 10.01` would never be seen.
class SwitchFinder {
 public:
  /// With Clock, what rests on the state is left as it is.
  enum class Scope : std::uint8_t { All, Clock };

  explicit SwitchFinder(System& system, Scope scope = Scope::All) : system_(system), scope_(scope) {}

  Expr operator()(const Expr& expr, const Span& span);

 private:
  Expr replace(const Expr& node, const Span& span);
  Expr through_let(const Expr& reference);
  Expr mode(Op op, const Expr& argument, const Expr& written, const Span& span);
  void add_landmarks(const Expr& node, const Span& span);

  System& system_;
  Scope scope_;
  std::map<SymbolId, SymbolId> lets_;
};

}  // namespace epic
