#pragma once

#include <optional>
#include <span>
#include <vector>

#include "numeric/dense.hpp"

// Products and factors of matrices with hundreds of rows, where speed counts.
namespace epic {

Matrix identity(std::size_t size);
Matrix product(const Matrix& a, const Matrix& b);
/// The transpose of `a` times `b`.
Matrix cross_product(const Matrix& a, const Matrix& b);
/// The transpose of `a` times `a`.
Matrix gram(const Matrix& a);

/// Adds `a` times the vector to `sum`.
void add_product(const Matrix& a, std::span<const double> vector, std::span<double> sum);
/// Sets `result` to the transpose of `a` times the vector.
void set_cross_product(const Matrix& a, std::span<const double> vector, std::span<double> result);

/// Its columns are axes one standard deviation long, of the normal distribution with a given precision.
struct InverseRoot {
  Matrix axes;
  /// Of the precision.
  double log_determinant = 0;
};

/// Nothing if the matrix is not positive definite.
std::optional<InverseRoot> inverse_root_of(const Matrix& precision);
/// The same for a matrix that should be, with as little added to its diagonal as makes it so.
InverseRoot steadied_inverse_root(Matrix precision);

/// The same directions, each with the size of its eigenvalue or else the least that is given.
Matrix made_positive(const Matrix& symmetric, double least);

}  // namespace epic
