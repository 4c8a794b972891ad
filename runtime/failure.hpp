#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include "support/diagnostic.hpp"

namespace epic {

/// A run that cannot go on. The message names the time, and the state or the rate at fault.
struct NumericalFailure : std::runtime_error {
  NumericalFailure(double when, Span span, const std::string& message, std::string advice)
      : std::runtime_error(message),
        time(when),
        diagnostic{Severity::Error, std::move(span), message, std::move(advice)} {}

  double time;
  Diagnostic diagnostic;
  bool ran_out_of_steps = false;
};

}  // namespace epic
