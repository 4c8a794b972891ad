#include "analysis/sparse_lu.hpp"

#include <klu.h>

#include <new>
#include <vector>

namespace epic {

struct SparseLu::Factors {
  std::vector<SuiteSparse_long> column_starts;
  std::vector<SuiteSparse_long> rows;
  klu_l_common common{};
  klu_l_symbolic* symbolic = nullptr;
  klu_l_numeric* numeric = nullptr;
};

SparseLu::SparseLu(const Sparsity& pattern) : factors_(std::make_unique<Factors>()) {
  Factors& it = *factors_;
  it.column_starts.assign(pattern.column_starts.begin(), pattern.column_starts.end());
  it.rows.assign(pattern.rows.begin(), pattern.rows.end());
  klu_l_defaults(&it.common);
  it.symbolic =
      klu_l_analyze(std::ssize(it.column_starts) - 1, it.column_starts.data(), it.rows.data(), &it.common);
  if (it.symbolic == nullptr) throw std::bad_alloc();
}

SparseLu::~SparseLu() {
  klu_l_free_numeric(&factors_->numeric, &factors_->common);
  klu_l_free_symbolic(&factors_->symbolic, &factors_->common);
}

bool SparseLu::factorise(std::span<double> entries) {
  Factors& it = *factors_;
  klu_l_free_numeric(&it.numeric, &it.common);
  it.numeric = klu_l_factor(it.column_starts.data(), it.rows.data(), entries.data(), it.symbolic, &it.common);
  if (it.common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
  // Rounding leaves a tiny pivot where cases only ever move between strata.
  return it.numeric != nullptr && klu_l_rcond(it.symbolic, it.numeric, &it.common) != 0 &&
         it.common.rcond > 1e-14;
}

void SparseLu::solve_in_place(std::span<double> vector) {
  klu_l_solve(factors_->symbolic, factors_->numeric, std::ssize(vector), 1, vector.data(), &factors_->common);
}

}  // namespace epic
