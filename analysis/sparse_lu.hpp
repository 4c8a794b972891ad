#pragma once

#include <memory>
#include <span>

#include "compiler/lower/sparsity.hpp"

namespace epic {

/// Solves sparse systems of one pattern, with KLU.
class SparseLu {
 public:
  explicit SparseLu(const Sparsity& pattern);
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;
  ~SparseLu();

  /// False if the matrix is singular.
  bool factorise(std::span<double> entries);
  void solve_in_place(std::span<double> vector);

 private:
  struct Factors;

  std::unique_ptr<Factors> factors_;
};

}  // namespace epic
