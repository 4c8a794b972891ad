#include "numeric/low_rank.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/vectorised.hpp"

namespace epic {
namespace {

class Pencils {
 public:
  Pencils(std::size_t size, std::span<double> table, std::span<double> radii)
      : size_(size), count_(radii.size()), table_(table.data()), radii_(radii.data()) {}

  void check_signs() {
    std::fill_n(radii_, count_, 0);
    for (std::size_t row = 0; row < size_; ++row) {
      for (std::size_t column = 0; column < size_ + 2; ++column) {
        const double sign = column < size_ ? -1 : 1;
        const double* values = cell(row, column);
        if (row != column) require([=](std::size_t k) { return sign * values[k] >= 0; });
      }
    }
  }

  // With those signs, Gauss and Jordan's method needs no pivoting.
  void eliminate(std::size_t column) {
    const double* pivot = cell(column, column);
    for (std::size_t row = 0; row < size_; ++row) {
      double* factor = cell(row, column);
      require([=](std::size_t k) { return pivot[k] > 1e-9 * std::abs(factor[k]); });
      if (row == column) continue;
      for (std::size_t k = 0; k < count_; ++k) factor[k] /= pivot[k];
      for (std::size_t later = column + 1; later < size_ + 2; ++later) {
        double* own = cell(row, later);
        const double* taken = cell(column, later);
        for (std::size_t k = 0; k < count_; ++k) own[k] -= factor[k] * taken[k];
      }
    }
  }

  void conclude(std::span<const std::size_t> rows) {
    const auto entry = [&](std::size_t i, std::size_t j, std::size_t k) {
      return cell(rows[i], size_ + j)[k] / cell(rows[i], rows[i])[k];
    };
    for (std::size_t k = 0; rows.size() == 1 && k < count_; ++k) radii_[k] += entry(0, 0, k);
    for (std::size_t k = 0; rows.size() == 2 && k < count_; ++k) {
      const double gap = (entry(0, 0, k) - entry(1, 1, k)) / 2;
      radii_[k] +=
          (entry(0, 0, k) + entry(1, 1, k)) / 2 + std::sqrt(gap * gap + entry(0, 1, k) * entry(1, 0, k));
    }
    require([radii = radii_](std::size_t k) { return radii[k] < HUGE_VAL; });
  }

 private:
  double* cell(std::size_t row, std::size_t column) const {
    return table_ + (row * (size_ + 2) + column) * count_;
  }

  template <class Test>
  void require(const Test& holds) {
    for (std::size_t k = 0; k < count_; ++k) radii_[k] += holds(k) ? 0 : NAN;
  }

  std::size_t size_;
  std::size_t count_;
  double* table_;
  double* radii_;
};

}  // namespace

EPIC_VECTORISED void low_rank_radii(std::size_t size, std::span<const std::size_t> rows_of_f,
                                    std::span<double> table, std::span<double> radii) {
  Pencils pencils(size, table, radii);
  pencils.check_signs();
  for (std::size_t column = 0; column < size; ++column) pencils.eliminate(column);
  pencils.conclude(rows_of_f);
}

}  // namespace epic
