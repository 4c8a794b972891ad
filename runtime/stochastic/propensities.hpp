#pragma once

#include <memory>

#include "runtime/stochastic/path.hpp"

namespace epic {

/// The ceilings of all channels at a path's present state. Where no rate follows time, they are the rates.
class Propensities {
 public:
  virtual ~Propensities() = default;

  /// Both return the total, which is NaN if a ceiling is negative.
  virtual double refresh() = 0;
  virtual double after_jump(std::size_t channel) = 0;

  /// The channel whose share of the total covers the target.
  virtual std::size_t pick(double target) const = 0;
  virtual double ceiling(std::size_t channel) const = 0;
  /// At the path's time.
  virtual double rate(std::size_t channel) = 0;
};

std::unique_ptr<Propensities> make_propensities(const JumpModel& model, Path& path);

}  // namespace epic
