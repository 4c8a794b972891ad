#include "analysis/restart.hpp"

#include <algorithm>

#include "analysis/reproduction.hpp"

namespace epic {

RunOptions Restart::with(std::span<const double> values, RunOptions options) {
  variation_.apply(values, start_);
  options.start = &start_.state;
  options.constants = &start_.constants;
  if (!uses_reproduction_numbers(model())) return options;
  Model own = model();
  supply_reproduction_numbers(own, options);
  std::ranges::copy(own.constants, start_.constants.begin());
  return options;
}

}  // namespace epic
