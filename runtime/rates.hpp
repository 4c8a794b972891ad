#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "runtime/bound_kernel.hpp"
#include "runtime/delays/delayed_values.hpp"
#include "runtime/modes.hpp"

namespace epic {

inline bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

/// The rates of change under the present modes, as a stepper sees them.
class Rates {
 public:
  Rates(const CompiledKernel& kernel, std::span<const double> constants, Modes& modes,
        DelayedValues* delayed = nullptr)
      : kernel_(kernel, constants), modes_(modes), delayed_(delayed) {}

  std::size_t size() const { return kernel_.result_size(); }

  void operator()(double t, const double* state, double* rates) {
    if (delayed_ != nullptr) delayed_->read(t, state);
    kernel_(t, state, rates);
    if (modes_.empty() || all_finite({rates, size()})) return;
    // A branch may be undefined just beyond the switch that replaces it, as in `if x > 0 then sqrt(x) else
    // 0`.
    modes_.as_if_at(t, state, [&] { kernel_(t, state, rates); });
  }

 private:
  BoundKernel kernel_;
  Modes& modes_;
  DelayedValues* delayed_;
};

}  // namespace epic
