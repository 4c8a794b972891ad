#include "runtime/steppers/sparse_jacobian.hpp"

#include <algorithm>
#include <cmath>

namespace epic {

SparseJacobian::SparseJacobian(const Sparsity& sparsity, const CompiledKernel& product,
                               std::span<const double> constants)
    : sparsity_(sparsity),
      product_(product, constants),
      state_and_direction_(2 * product_.result_size()),
      change_(product_.result_size()) {}

void SparseJacobian::evaluate(double t, std::span<const double> state, std::span<double> entries) {
  std::ranges::copy(state, state_and_direction_.begin());
  const std::span<double> direction = std::span(state_and_direction_).subspan(state.size());
  for (const auto& group : sparsity_.groups) {
    for (const std::size_t column : group) direction[column] = 1;
    product_(t, state_and_direction_.data(), change_.data());
    for (const std::size_t column : group) {
      direction[column] = 0;
      for (auto entry = sparsity_.column_starts[column]; entry < sparsity_.column_starts[column + 1];
           ++entry) {
        const double slope = change_[sparsity_.rows[entry]];
        entries[entry] = std::isfinite(slope) ? slope : 0;
      }
    }
  }
}

}  // namespace epic
