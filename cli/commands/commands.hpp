#pragma once

#include "cli/arguments.hpp"

// Each throws Refusal, TableFault or NumericalFailure.
namespace epic::cli {

Status analyze_command(const Arguments& arguments);
Status check_command(const Arguments& arguments);
Status compare_command(const Arguments& arguments);
Status data_command(const Arguments& arguments);
Status export_command(const Arguments& arguments);
Status fit_command(const Arguments& arguments);
Status forecast_command(const Arguments& arguments);
Status format_command(const Arguments& arguments);
Status import_command(const Arguments& arguments);
Status lsp_command(const Arguments& arguments);
Status models_command(const Arguments& arguments);
Status run_command(const Arguments& arguments);
Status sample_command(const Arguments& arguments);
Status sensitivity_command(const Arguments& arguments);
Status serve_command(const Arguments& arguments);
Status show_command(const Arguments& arguments);
Status solve_command(const Arguments& arguments);
Status sweep_command(const Arguments& arguments);
Status waves_command(const Arguments& arguments);

}  // namespace epic::cli
