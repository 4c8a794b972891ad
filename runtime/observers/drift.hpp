#pragma once

#include <vector>

#include "compiler/check/conservation.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Measures how far each conserved total strays from where it began.
class DriftTracker final : public Observer {
 public:
  explicit DriftTracker(const std::vector<Law>& laws) : laws_(laws), drifts_(laws.size()) {}

  void observe(Segment& segment) override;

  const std::vector<double>& totals() const { return totals_; }
  /// The largest departure, relative to the sum of the sizes of the law's terms.
  const std::vector<double>& drifts() const { return drifts_; }

 private:
  const std::vector<Law>& laws_;
  std::vector<double> totals_;
  std::vector<double> drifts_;
};

}  // namespace epic
