#pragma once

#include <cstddef>
#include <string>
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
};

/// A function to compile: it sets its result to zero and then makes its deposits.
struct Kernel {
  /// Chosen by epic; a user's name never becomes a linker symbol.
  std::string name;
  std::size_t result_size = 0;
  std::vector<Deposit> deposits{};

  /// Extends the result by one value for each combination of the binders.
  void append(const Model& model, const std::vector<BinderId>& binders, const Expr& value);
};

Kernel rates_kernel(const Model& model, const std::vector<Flow>& flows, std::string name);
Kernel switches_kernel(const Model& model, const std::vector<Switch>& switches, std::string name);
Kernel outputs_kernel(const Model& model, const std::vector<Output>& outputs, std::string name);

}  // namespace epic
