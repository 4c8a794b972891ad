#pragma once

#include <set>
#include <string>
#include <utility>

#include "compiler/export/sbml_ids.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic {

/// Writes expressions as SBML's MathML, for the present values of an evaluator's loop variables, with sums
/// written out. Methods throw FileFault.
class ContentMath {
 public:
  ContentMath(SbmlIds& ids, Evaluator& evaluate) : ids_(ids), evaluate_(evaluate) {}

  /// The span is for messages.
  std::string value(const Expr& expr, const Span& span);
  std::string condition(const Expr& expr, const Span& span);

  /// The ids that were named since the last call.
  std::set<std::string> take_named_ids() { return std::exchange(named_ids_, {}); }

  static std::string number(double value);
  static std::string name(const std::string& id) { return "<ci>" + id + "</ci>"; }
  static std::string time();
  static std::string delay(const std::string& value, const std::string& lag);
  static std::string applied(std::string_view op, const std::string& operands);
  static std::string choice(const std::string& condition, const std::string& then,
                            const std::string& otherwise);

 private:
  std::string value(const Expr& expr);
  std::string condition(const Expr& expr);
  std::string function(const Expr& expr);
  std::string reference(const Expr& expr);

  SbmlIds& ids_;
  Evaluator& evaluate_;
  Span span_;
  std::set<std::string> named_ids_;
  std::size_t nodes_ = 0;
};

}  // namespace epic
