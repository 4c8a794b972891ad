#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

// The little linear algebra that analysis needs. Eigen stays in dense.cpp.
namespace epic {

/// Stored column by column.
struct Matrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> entries;

  Matrix() = default;
  Matrix(std::size_t row_count, std::size_t column_count)
      : rows(row_count), columns(column_count), entries(row_count * column_count) {}

  double& operator()(std::size_t row, std::size_t column) { return entries[column * rows + row]; }
  double operator()(std::size_t row, std::size_t column) const { return entries[column * rows + row]; }
};

inline double inner_product(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The same rows and columns of a square matrix.
Matrix part_of(const Matrix& a, std::span<const std::size_t> kept);

/// The x that brings a*x closest to b. Where that leaves a choice, some entries are zero.
std::vector<double> least_squares(const Matrix& a, std::span<const double> b);

/// Orthonormal columns that span those of a matrix, and orthonormal columns that span the rest.
struct Subspaces {
  Matrix spanned;
  Matrix rest;
};

Subspaces subspaces_of(const Matrix& a, double relative_threshold);

/// Those of the square matrix `a` within a subspace that it maps to itself, by falling real part.
std::vector<std::complex<double>> eigenvalues_within(const Matrix& a, const Matrix& basis);

/// Of a symmetric matrix: rising eigenvalues, and a column for each.
struct Spectrum {
  std::vector<double> values;
  Matrix vectors;
};
Spectrum spectrum_of(const Matrix& a);

using LinearMap = std::function<void(std::span<const double> vector, std::span<double> image)>;

/// The largest real part of an eigenvalue that `start` has a share in, by Arnoldi's method with restarts.
/// Nothing if that does not converge.
std::optional<double> rightmost_eigenvalue(const LinearMap& map, std::vector<double> start,
                                           std::size_t dimension);

}  // namespace epic
