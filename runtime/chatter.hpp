#pragma once

#include <cstddef>

namespace epic {

/// Notices something that happens so often that the run would never end.
class ChatterCount {
 public:
  /// True once it has happened `limit` times within a thousandth of the run.
  bool note(double t, double run_length, std::size_t limit) {
    if (count_ == 0 || t - since_ > 1e-3 * run_length) {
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
