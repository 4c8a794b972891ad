#pragma once

#include <cstddef>
#include <cstdint>

namespace epic {

/// The routines behind numeric/variates.hpp, for one width of vectors. Their sizes are multiples of 8.
struct VariateRoutines {
  struct Batch {
    const std::uint64_t* keys;
    /// The arguments, as far as the distribution has any.
    const double* first;
    const double* second;
    double* values;
    std::size_t size;
  };
  using Routine = void (*)(const Batch&);

  Routine normals;
  Routine gammas;
  Routine poissons;
  Routine binomials;
  /// Binomials for the trials and the sum of their hazards.
  Routine leavers;
};

template <unsigned Width>
VariateRoutines variate_routines();
template <>
VariateRoutines variate_routines<2>();
template <>
VariateRoutines variate_routines<4>();
template <>
VariateRoutines variate_routines<8>();

}  // namespace epic
