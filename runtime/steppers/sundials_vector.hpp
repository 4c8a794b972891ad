#pragma once

#include <sundials/sundials_nvector.h>

#include <cstddef>
#include <span>

namespace epic {

/// A serial vector of zeros, or null without memory. Its norm is the weighted maximum rather than the root
/// mean square, which would let one stratum's error hide among thousands. Its clones are alike.
N_Vector new_sundials_vector(std::size_t size, SUNContext context);

std::span<double> values_of(N_Vector vector);

}  // namespace epic
