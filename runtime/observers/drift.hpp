#pragma once

#include <vector>

#include "compiler/check/conservation.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Measures how far each conserved total strays from where it began.
class DriftTracker final : public Observer {
 public:
  /// The laws are those of `written`; `running` is the same model with its stages expanded.
  DriftTracker(const std::vector<Law>& laws, const Model& written, const Model& running);

  void observe(Segment& segment) override;

  /// The largest departure, relative to the sum of the sizes of the law's terms.
  const std::vector<double>& drifts() const { return drifts_; }

 private:
  std::vector<Law> laws_;
  std::vector<double> totals_;
  std::vector<double> drifts_;
};

}  // namespace epic
