#pragma once

#include "cli/arguments.hpp"

namespace epic::cli {

/// Carries out a command line and reports whatever goes wrong. The cluster is null for a process on its own.
Status dispatch(int count, const char* const* words, Cluster* cluster) noexcept;

}  // namespace epic::cli
