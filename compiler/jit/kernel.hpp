#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/lower/system.hpp"

namespace epic {

/// An element of an array that starts at `offset` in a kernel's result.
struct Destination {
  std::size_t offset = 0;
  std::vector<BinderId> shape;
  std::vector<Expr> subscripts;
  double weight = 1;
};

/// For each pass of the loop, adds the value, weighted, to each destination.
struct Deposit {
  Loop loop;
  Expr value;
  std::vector<Destination> destinations;
  /// It has the binders of the one before, and is made in the same passes.
  bool shares_loop = false;
};

/// Values that differ by less than this share are equally high as peaks.
inline constexpr double peak_rounding = 1e-13;

/// Turns a kernel into the event loop of an exact stochastic run. The kernel's result must hold the rates,
/// then a value that is not zero when the loop has to stop, and then the values whose peaks are kept.
struct JumpLoop {
  struct Channel {
    /// Of its rate, in the result.
    std::size_t place = 0;
    /// Offsets into the state, and what a jump adds there.
    std::vector<std::pair<std::size_t, double>> changes{};
  };

  std::vector<Channel> channels;
  std::size_t stop_place = 0;
};

/// A function to compile: it sets its result to zero and then makes its deposits, in their order.
struct Kernel {
  /// Chosen by epic; a user's name never becomes a linker symbol.
  std::string name;
  std::size_t result_size = 0;
  std::vector<Deposit> deposits{};
  std::optional<JumpLoop> jump_loop{};
  /// So many of the first entries of the result are not set to zero, but read or added to.
  std::size_t kept_size = 0;
  /// Its values are only the rates of random draws, so their last digits do not matter.
  bool feeds_draws = false;

  /// Extends the result by one value for each combination of the binders.
  void append(const Model& model, const std::vector<BinderId>& binders, const Expr& value);
};

Kernel rates_kernel(const Model& model, const std::vector<Flow>& flows, std::string name);
Kernel switches_kernel(const Model& model, const std::vector<Switch>& switches, std::string name);
Kernel outputs_kernel(const Model& model, const std::vector<Output>& outputs, std::string name);
/// Appends the singular factors of the outputs.
void append_singular_factors(Kernel& kernel, const Model& model, const std::vector<Output>& outputs);

}  // namespace epic
