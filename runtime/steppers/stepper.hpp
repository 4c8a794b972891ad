#pragma once

#include <cstddef>
#include <exception>
#include <memory>

#include "runtime/bound_kernel.hpp"
#include "runtime/tolerance.hpp"

namespace epic {

class CompiledJacobian;
class Rates;

/// No step, however short, is acceptable. The stepper stays where it was.
struct Stall : std::exception {
  Stall(std::size_t worst_state, bool finite_rates) : worst(worst_state), finite(finite_rates) {}

  /// The state with the largest error.
  std::size_t worst;
  bool finite;
};

/// Takes one accepted step at a time over smooth rates, and can say where it was at any time within the last.
class Stepper {
 public:
  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// Forgets all that it knew of the rates. Due after every jump of the state or the constants.
  virtual void restart(double t, const State& state) = 0;
  /// Lands exactly on `limit` rather than passing it. Throws Stall.
  virtual void step(double limit) = 0;

  virtual double time() const = 0;
  virtual const State& state() const = 0;
  virtual const State& rates() const = 0;
  virtual void interpolate(double t, State& state) = 0;
};

/// Dormand and Prince's adaptive method of order 5, with its dense output of order 4.
/// The step to try after a jump: no longer than planned, and short enough that no state changes by much.
double first_step(double planned, double t, const State& state, const State& rates);

std::unique_ptr<Stepper> make_dopri5(Rates& rates, const Tolerance& tolerance, const RunOptions& options);

/// The backward differentiation formulas of SUNDIALS CVODES, for stiff systems.
std::unique_ptr<Stepper> make_bdf(Rates& rates, const CompiledJacobian& jacobian,
                                  std::span<const double> constants, const Tolerance& tolerance,
                                  const RunOptions& options);

/// Euler's or the classical Runge-Kutta method, on the multiples of the step.
std::unique_ptr<Stepper> make_fixed_stepper(Rates& rates, const RunOptions& options);

}  // namespace epic
