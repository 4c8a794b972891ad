#include "runtime/steppers/sundials_vector.hpp"

#include <nvector/nvector_serial.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "numeric/vectorised.hpp"

namespace epic {
namespace {

EPIC_VECTORISED double largest_weighted(N_Vector vector, N_Vector weights) {
  constexpr double hopeless = 1e100;
  const auto values = values_of(vector);
  const auto factors = values_of(weights);
  // Sizes order as their bits do, with NaN above all.
  std::int64_t largest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    largest = std::max(largest, std::bit_cast<std::int64_t>(std::abs(values[i] * factors[i])));
  }
  return std::bit_cast<double>(std::min(largest, std::bit_cast<std::int64_t>(hopeless)));
}

// SUNDIALS's own versions of these two took a quarter of a large run.
EPIC_VECTORISED void combine(double a, N_Vector x, double b, N_Vector y, N_Vector sum) {
  const auto first = values_of(x);
  const auto second = values_of(y);
  const auto result = values_of(sum);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = a * first[i] + b * second[i];
}

EPIC_VECTORISED void rescale(double factor, N_Vector x, N_Vector product) {
  const auto values = values_of(x);
  const auto result = values_of(product);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = factor * values[i];
}

}  // namespace

std::span<double> values_of(N_Vector vector) {
  return {NV_DATA_S(vector), static_cast<std::size_t>(NV_LENGTH_S(vector))};
}

N_Vector new_sundials_vector(std::size_t size, SUNContext context) {
  N_Vector vector = N_VNew_Serial(static_cast<sunindextype>(size), context);
  if (vector == nullptr) return nullptr;
  vector->ops->nvwrmsnorm = largest_weighted;
  vector->ops->nvlinearsum = combine;
  vector->ops->nvscale = rescale;
  N_VConst(0, vector);
  return vector;
}

}  // namespace epic
