#include "compiler/model/delay.hpp"

#include <fmt/format.h>

#include <cmath>

namespace epic {

bool is_possible(Delay::Kind kind, const DelayArguments& arguments) {
  const auto [a, b] = arguments;
  if (!std::isfinite(a) || !std::isfinite(b)) return false;
  if (kind == Delay::Kind::Fixed) return a >= 0;
  return kind == Delay::Kind::Lognormal ? b > 0 : a > 0 && (kind == Delay::Kind::Exponential || b > 0);
}

DelayArguments delay_arguments(const Symbol& tally, std::size_t element, Evaluator& evaluate) {
  evaluate.bind(tally.binders, element);
  DelayArguments arguments{};
  for (std::size_t i = 0; i < tally.delay->arguments.size(); ++i) {
    arguments.at(i) = evaluate(tally.delay->arguments[i]);
  }
  return arguments;
}

std::optional<Diagnostic> delay_fault(const Symbol& tally, Evaluator& evaluate) {
  const DelayForm& form = delay_forms.at(static_cast<std::size_t>(tally.delay->kind));
  for (std::size_t element = 0; element < tally.size; ++element) {
    const DelayArguments arguments = delay_arguments(tally, element, evaluate);
    if (is_possible(tally.delay->kind, arguments)) continue;
    const std::string values = fmt::format("{:.7g}", fmt::join(std::span(arguments).first(form.arity), ", "));
    const bool is_finite = std::isfinite(arguments[0]) && std::isfinite(arguments[1]);
    return Diagnostic{
        Severity::Error, tally.span,
        fmt::format("a report cannot be delayed by {}{}",
                    form.name.empty() ? values : fmt::format("{}({})", form.name, values),
                    tally.binders.empty() ? "" : ", as it is for " + evaluate.describe(tally.binders)),
        is_finite ? fmt::format("give it {}", form.need)
                  : "look for a division by zero, or the logarithm or root of a negative number"};
  }
  return std::nullopt;
}

}  // namespace epic
