#pragma once

#include <cstddef>

#include "runtime/run_options.hpp"

namespace epic {

/// What counts as next to no time. A random path may well cross a threshold many times in quick succession.
inline double chatter_span(const RunOptions& options) {
  return options.end * (is_stochastic(options.method) ? 1e-12 : 1e-3);
}

/// Notices something that happens so often that the run would never end.
class ChatterCount {
 public:
  /// True once it has happened `limit` times within the span.
  bool note(double t, double span, std::size_t limit) {
    if (count_ == 0 || t - since_ > span) {
      count_ = 0;
      since_ = t;
    }
    return ++count_ >= limit;
  }

 private:
  double since_ = 0;
  std::size_t count_ = 0;
};

}  // namespace epic
