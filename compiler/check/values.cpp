#include "compiler/check/values.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "compiler/model/delay.hpp"

namespace epic {
namespace {

bool is_written_infinity(const Expr& value) {
  return value->op == Op::Negate ? is_written_infinity(value[0])
                                 : value->op == Op::Number && std::isinf(value->number);
}

std::string prior_fault(const Prior& prior, Evaluator& evaluate) {
  const double first = evaluate(prior.arguments.front());
  const double last = evaluate(prior.arguments.back());
  if (!std::isfinite(first) || !std::isfinite(last)) return "finite arguments";
  if (prior.distribution == "uniform") return first < last ? "" : "its lower end first";
  if (prior.distribution.ends_with("normal")) return last > 0 ? "" : "a positive standard deviation";
  return first > 0 && last > 0 ? "" : "positive arguments";
}

class ValueCheck {
 public:
  ValueCheck(const Model& model, Diagnostics& diagnostics)
      : model_(model), diagnostics_(diagnostics), evaluate_(model) {}

  void check(SymbolId id) {
    const Symbol& symbol = model_.symbols[id];
    if (symbol.is_in_path) return;
    bool tainted = false;
    const auto inspect = [&](const Expr& value) {
      visit(value, [&](const Expr& node) {
        tainted =
            tainted || node.has(trait::faulty) || (node->op == Op::Symbol && reported_.contains(node->id));
      });
    };
    inspect(symbol.value);
    for (const auto& [element, value] : symbol.overrides) inspect(value);
    inspect(symbol.lower);
    inspect(symbol.upper);
    if (symbol.prior) {
      for (const Expr& argument : symbol.prior->arguments) inspect(argument);
    }
    if (symbol.delay) {
      for (const Expr& argument : symbol.delay->arguments) inspect(argument);
      const auto fault = tainted ? std::nullopt : delay_fault(symbol, evaluate_);
      if (fault) diagnostics_.error(fault->span, fault->message, fault->advice);
    }

    for (std::size_t element = 0; symbol.can_be_set() && !tainted && element < symbol.size; ++element) {
      tainted = !element_is_sound(symbol, element);
    }
    if (tainted) reported_.insert(id);
  }

 private:
  bool element_is_sound(const Symbol& symbol, std::size_t element) {
    const bool is_state = symbol.is_declared_state();
    const double value = (is_state ? model_.initial_state : model_.constants)[symbol.offset + element];
    const auto refuse = [&](std::string_view fault, std::string advice) {
      const std::string name = model_.element_name(symbol.name, symbol.binders, element);
      if (symbol.set_at.source) {
        advice +=
            fmt::format("; it was set by {} '{}'", symbol.set_at.source->name(), symbol.set_at.excerpt());
      }
      diagnostics_.error(
          symbol.span,
          fmt::format("{} '{}' {}", is_state ? "the initial value of" : "parameter", name, fault), advice);
      return false;
    };
    if (!std::isfinite(value) && (is_state || !is_written_infinity(symbol.value_of(element)))) {
      return refuse(std::isnan(value) ? "is not finite: it is NaN" : "is not finite: it is infinite",
                    "look for a division by zero, or the logarithm or root of a negative number");
    }
    if (symbol.cannot_be_negative() && value < 0) {
      return refuse(fmt::format("is negative: {}", value),
                    "correct it, or declare it with 'variable' if it may be negative");
    }
    if (!symbol.lower && !symbol.prior) return true;
    evaluate_.bind(symbol.binders, element);
    if (symbol.lower) {
      const double lower = evaluate_(symbol.lower);
      const double upper = evaluate_(symbol.upper);
      if (!(lower <= upper)) {
        return refuse(fmt::format("has empty bounds, {}..{}", lower, upper), "the lower end comes first");
      }
      if (value < lower || value > upper) {
        return refuse(fmt::format("is {}, outside its bounds {}..{}", value, lower, upper),
                      "change the value, or widen the bounds");
      }
    }
    const std::string need = symbol.prior ? prior_fault(*symbol.prior, evaluate_) : "";
    return need.empty() ||
           refuse("has an impossible prior", fmt::format("{} needs {}", symbol.prior->distribution, need));
  }

  const Model& model_;
  Diagnostics& diagnostics_;
  Evaluator evaluate_;
  /// Symbols that are at fault or rest on one that is.
  std::set<SymbolId> reported_;
};

}  // namespace

const std::vector<std::string>& prior_names() {
  static const std::vector<std::string> names{"normal", "lognormal",   "gamma",
                                              "beta",   "exponential", "uniform"};
  return names;
}

void check_values(const Model& model, Diagnostics& diagnostics) {
  ValueCheck check(model, diagnostics);
  for (SymbolId id = 0; id < model.symbols.size(); ++id) check.check(id);
}

}  // namespace epic
