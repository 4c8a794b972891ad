#pragma once

#include <functional>

#include "cli/arguments.hpp"

namespace epic::cli {

/// Carries out a command line, and reports whatever goes wrong. With a cluster, every process calls it.
Status dispatch(int count, const char* const* words, Cluster* cluster) noexcept;

/// The same for a caller that adds to the arguments, and deals with interruptions and unforeseen faults.
Status carry_out(int count, const char* const* words, const std::function<void(Arguments&)>& amend);

/// Does the work, and turns each kind of fault that it may meet into a Refusal.
void refusing_faults(const std::function<void()>& work);

}  // namespace epic::cli
