#include "numeric/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace epic {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

Eigen::Index count(std::size_t size) { return static_cast<Eigen::Index>(size); }

MatrixXd to_eigen(const Matrix& a) {
  return Eigen::Map<const MatrixXd>(a.entries.data(), count(a.rows), count(a.columns));
}

Matrix columns_of(const MatrixXd& a, Eigen::Index first, Eigen::Index last) {
  Matrix part(static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(last - first));
  std::copy_n(a.data() + first * a.rows(), part.entries.size(), part.entries.begin());
  return part;
}

struct Krylov {
  MatrixXd basis;
  MatrixXd hessenberg;
  /// The size of what the last vector's image has outside the basis.
  double leftover = 0;

  Krylov(const LinearMap& map, const VectorXd& start, Eigen::Index most)
      : basis(start.size(), most), hessenberg(MatrixXd::Zero(most, most)) {
    const auto size = static_cast<std::size_t>(start.size());
    VectorXd next = start.normalized();
    Eigen::Index used = 0;
    for (bool open = true; open && used < most; ++used) {
      basis.col(used) = next;
      map({basis.col(used).data(), size}, {next.data(), size});
      const double length = next.norm();
      for (int pass = 0; pass < 2; ++pass) {
        const VectorXd shares = basis.leftCols(used + 1).transpose() * next;
        hessenberg.col(used).head(used + 1) += shares;
        next -= basis.leftCols(used + 1) * shares;
      }
      leftover = next.norm();
      open = leftover > 1e-14 * length;
      if (open) next /= leftover;
      if (open && used + 1 < most) hessenberg(used + 1, used) = leftover;
    }
    basis.conservativeResize(Eigen::NoChange, used);
    hessenberg.conservativeResize(used, used);
  }
};

}  // namespace

std::vector<double> least_squares(const Matrix& a, std::span<const double> b) {
  const VectorXd x = to_eigen(a).colPivHouseholderQr().solve(
      VectorXd(Eigen::Map<const VectorXd>(b.data(), count(b.size()))));
  return {x.begin(), x.end()};
}

Subspaces subspaces_of(const Matrix& a, double relative_threshold) {
  Eigen::ColPivHouseholderQR<MatrixXd> factors(to_eigen(a));
  factors.setThreshold(relative_threshold);
  const MatrixXd q = factors.householderQ();
  return {columns_of(q, 0, factors.rank()), columns_of(q, factors.rank(), q.cols())};
}

std::vector<std::complex<double>> eigenvalues_within(const Matrix& a, const Matrix& basis) {
  if (basis.columns == 0) return {};
  const MatrixXd q = to_eigen(basis);
  const MatrixXd image = to_eigen(a) * q;
  const MatrixXd rows = q.transpose();
  const Eigen::EigenSolver<MatrixXd> solver(MatrixXd(rows * image), false);
  std::vector<std::complex<double>> values(solver.eigenvalues().begin(), solver.eigenvalues().end());
  std::ranges::sort(values, std::greater(),
                    [](const auto& value) { return std::pair(value.real(), value.imag()); });
  return values;
}

Matrix part_of(const Matrix& a, std::span<const std::size_t> kept) {
  Matrix part(kept.size(), kept.size());
  for (std::size_t j = 0; j < kept.size(); ++j) {
    for (std::size_t i = 0; i < kept.size(); ++i) part(i, j) = a(kept[i], kept[j]);
  }
  return part;
}

Spectrum spectrum_of(const Matrix& a) {
  if (a.rows == 0) return {{}, a};
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(to_eigen(a));
  return {{solver.eigenvalues().begin(), solver.eigenvalues().end()},
          columns_of(solver.eigenvectors(), 0, count(a.rows))};
}

std::optional<double> rightmost_eigenvalue(const LinearMap& map, std::vector<double> start,
                                           std::size_t dimension) {
  constexpr std::size_t max_vectors = 40;
  constexpr int max_restarts = 100;
  VectorXd vector = Eigen::Map<VectorXd>(start.data(), count(start.size()));
  double before = HUGE_VAL;
  for (int restart = 0; restart < max_restarts; ++restart) {
    const Krylov space(map, vector, count(std::min(dimension, max_vectors)));
    if (!space.hessenberg.allFinite()) return std::nullopt;
    const Eigen::EigenSolver<MatrixXd> solver(space.hessenberg);
    Eigen::Index best = 0;
    const double value = solver.eigenvalues().real().maxCoeff(&best);
    const VectorXd shares = solver.pseudoEigenvectors().col(best).normalized();
    const double size = space.hessenberg.cwiseAbs().maxCoeff();
    const bool has_converged = space.leftover * std::abs(shares(shares.size() - 1)) <= 1e-10 * size ||
                               std::abs(value - before) <= 1e-11 * size;
    if (dimension <= max_vectors || has_converged) return value;
    before = value;
    vector = space.basis * shares;
  }
  return std::nullopt;
}

}  // namespace epic
