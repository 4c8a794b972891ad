#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "compiler/model/evaluator.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// The second is 0 for a delay that takes only one.
using DelayArguments = std::array<double, 2>;

struct DelayForm {
  std::string_view name;
  /// As `shape, rate`.
  std::string_view arguments;
  std::size_t arity;
  /// What makes its arguments possible.
  std::string_view need;
};

/// In the order of Delay::Kind.
inline constexpr std::array delay_forms{
    DelayForm{"gamma", "shape, rate", 2, "a positive shape and a positive rate"},
    DelayForm{"lognormal", "meanlog, sdlog", 2, "a positive sdlog"},
    DelayForm{"exponential", "rate", 1, "a positive rate"},
    DelayForm{"erlang", "shape, mean", 2, "a positive shape and a positive mean"},
    DelayForm{"", "length", 1, "a length that is not negative"}};

bool is_possible(Delay::Kind kind, const DelayArguments& arguments);

/// Those of one element of a tally that has a delay.
DelayArguments delay_arguments(const Symbol& tally, std::size_t element, Evaluator& evaluate);

/// The error for the first element of the tally whose delay is impossible, if there is one.
std::optional<Diagnostic> delay_fault(const Symbol& tally, Evaluator& evaluate);

}  // namespace epic
