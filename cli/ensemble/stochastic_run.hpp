#pragma once

#include "cli/arguments.hpp"

namespace epic::cli {

/// `epic run` with --method ssa or tau. Throws Refusal.
Status run_at_random(const Arguments& arguments);

}  // namespace epic::cli
