#pragma once

#include "cli/exit.hpp"
#include "compiler/load.hpp"
#include "runtime/measures.hpp"

namespace epic::cli {

/// A model under one of the scenarios that are compared.
struct Variant {
  std::string name;
  /// Empty for the baseline.
  std::string scenario;
  LoadedModel loaded;
  Measurements measured{};

  /// Throws Refusal.
  void require_same_measures(const Variant& baseline) const {
    if (measured.names == baseline.measured.names) return;
    throw Refusal(Status::Fault, "scenario " + name + " changes the strata of a measure",
                  "compare totals, as in 'final(sum(R))'");
  }
};

/// Below the solver's accuracy, a difference is only noise.
inline double difference(double value, double baseline, double tolerance) {
  return std::abs(value - baseline) > tolerance * std::abs(baseline) ? value - baseline : 0;
}

}  // namespace epic::cli
