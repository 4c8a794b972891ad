#include "numeric/symmetric.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "numeric/vectorised.hpp"

namespace epic {
namespace {

Eigen::Map<const Eigen::MatrixXd> viewed(const Matrix& a) {
  return {a.entries.data(), static_cast<Eigen::Index>(a.rows), static_cast<Eigen::Index>(a.columns)};
}

Eigen::Map<Eigen::MatrixXd> viewed(Matrix& a) {
  return {a.entries.data(), static_cast<Eigen::Index>(a.rows), static_cast<Eigen::Index>(a.columns)};
}

}  // namespace

Matrix identity(std::size_t size) {
  Matrix result(size, size);
  for (std::size_t i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows, b.columns);
  viewed(result).noalias() = viewed(a) * viewed(b);
  return result;
}

Matrix cross_product(const Matrix& a, const Matrix& b) {
  Matrix result(a.columns, b.columns);
  viewed(result).noalias() = viewed(a).transpose() * viewed(b);
  return result;
}

Matrix gram(const Matrix& a) { return cross_product(a, a); }

EPIC_VECTORISED void add_product(const Matrix& a, std::span<const double> vector, std::span<double> sum) {
  double* const total = sum.data();
  for (std::size_t j = 0; j < a.columns; ++j) {
    const double* column = a.entries.data() + j * a.rows;
    const double factor = vector[j];
#pragma omp simd
    for (std::size_t i = 0; i < a.rows; ++i) total[i] += factor * column[i];
  }
}

// With a fixed number of running sums, every CPU adds in the same order.
EPIC_VECTORISED void set_cross_product(const Matrix& a, std::span<const double> vector,
                                       std::span<double> result) {
  constexpr std::size_t width = 8;
  for (std::size_t j = 0; j < a.columns; ++j) {
    const double* column = a.entries.data() + j * a.rows;
    std::array<double, width> sums{};
    std::size_t i = 0;
    for (; i + width <= a.rows; i += width) {
#pragma omp simd
      for (std::size_t k = 0; k < width; ++k) sums[k] += column[i + k] * vector[i + k];
    }
    double sum = ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]));
    for (; i < a.rows; ++i) sum += column[i] * vector[i];
    result[j] = sum;
  }
}

std::optional<InverseRoot> inverse_root_of(const Matrix& precision) {
  const Eigen::LLT<Eigen::MatrixXd> factor(viewed(precision));
  InverseRoot root{identity(precision.rows), 2 * factor.matrixLLT().diagonal().array().log().sum()};
  if (factor.info() != Eigen::Success || !std::isfinite(root.log_determinant)) return std::nullopt;
  auto axes = viewed(root.axes);
  factor.matrixU().solveInPlace(axes);
  return root;
}

InverseRoot steadied_inverse_root(Matrix precision) {
  for (int round = 0; round < 16; ++round) {
    if (auto root = inverse_root_of(precision)) return std::move(*root);
    for (std::size_t i = 0; i < precision.rows; ++i) {
      precision(i, i) += std::pow(10.0, round - 14) * std::max(std::abs(precision(i, i)), 1.0);
    }
  }
  return {identity(precision.rows), 0};
}

Matrix made_positive(const Matrix& symmetric, double least) {
  const Spectrum spectrum = spectrum_of(symmetric);
  Matrix root(symmetric.rows, symmetric.rows);
  for (std::size_t j = 0; j < root.columns; ++j) {
    for (std::size_t i = 0; i < root.rows; ++i) {
      root(i, j) = std::sqrt(std::max(std::abs(spectrum.values[i]), least)) * spectrum.vectors(j, i);
    }
  }
  return gram(root);
}

}  // namespace epic
