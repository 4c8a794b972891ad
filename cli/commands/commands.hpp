#pragma once

#include "cli/arguments.hpp"

// Each throws Refusal.
namespace epic::cli {

Status analyze_command(const Arguments& arguments);
Status check_command(const Arguments& arguments);
Status compare_command(const Arguments& arguments);
Status models_command(const Arguments& arguments);
Status run_command(const Arguments& arguments);
Status show_command(const Arguments& arguments);
Status solve_command(const Arguments& arguments);
Status sweep_command(const Arguments& arguments);

}  // namespace epic::cli
