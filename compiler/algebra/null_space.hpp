#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <vector>

#include "compiler/algebra/budget.hpp"

namespace epic {

/// No entry is zero.
using SparseVector = std::map<std::size_t, Rational>;

void add_scaled(SparseVector& sum, const SparseVector& addend, const Rational& factor, Budget& budget);

/// Independent vectors in echelon form: each is scaled to end in 1, at a position where no other ends.
class Echelon {
 public:
  explicit Echelon(Budget& budget) : budget_(budget) {}

  /// False if the vector is a combination of those before.
  bool add(SparseVector vector);
  /// By final position, and with each of those positions cleared from every other row.
  std::map<std::size_t, SparseVector> reduced() &&;

 private:
  Budget& budget_;
  std::map<std::size_t, SparseVector> rows_;
};

/// The weights that satisfy linear constraints, found exactly. Most constraints say that two weights are
/// equal or that one is zero; those merely merge classes, so a large stratified model stays cheap.
class NullSpace {
 public:
  NullSpace(std::size_t size, Budget& budget);

  void require_equal(std::size_t a, std::size_t b);
  void require_zero(std::size_t position) { require_equal(position, zero_); }
  /// The weighted sum with these coefficients must be zero.
  void require(const SparseVector& coefficients);

  /// Vectors of coprime whole numbers that span the space, though some may be redundant. Those without a
  /// negative entry come first, the ones with fewest entries ahead.
  std::vector<SparseVector> generators();

 private:
  std::size_t class_of(std::size_t position);
  SparseVector over_classes(const SparseVector& coefficients);

  Budget& budget_;
  /// One more position, whose class holds the weights known to be zero.
  std::size_t zero_;
  std::vector<std::size_t> parents_;
  std::set<SparseVector> constraints_;
};

}  // namespace epic
