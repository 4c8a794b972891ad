#include "cli/flags/declare.hpp"

namespace epic::cli {
namespace {

void add_time_flags(CLI::App& app, Arguments& arguments) {
  app.add_option("--t", arguments.end, "When the run ends: 200, 2*year or a date")->type_name("TIME");
  app.add_option("--step", arguments.row_step, "The spacing of rows (default 1)")->type_name("TIME");
}

void add_picture_flags(CLI::App& app, Arguments& arguments) {
  add_repeatable(app, "--show", arguments.columns, "EXPRS",
                 "The columns or curves, as in 'I,S/N,incidence(infection)'");
  app.add_option("--plot", arguments.plot, "Draw the run as .svg or .png, or report on it as .html")
      ->type_name("FILE");
  app.add_flag("--log", arguments.logarithmic, "Plot on a logarithmic scale");
  app.add_option("--phase", arguments.phase, "Plot one expression against another, as in S,I")
      ->type_name("X,Y");
}

void add_ensemble_flags(CLI::App& app, Arguments& arguments) {
  app.add_option("--runs", arguments.runs, "How many stochastic runs to make")->type_name("N");
  add_repeatable(app, "--stats", arguments.statistics, "LIST", "Sum the runs up, as in mean,sd,q05,q95");
  app.add_option("--shard", arguments.shard, "Do only part K of N, for a job array")->type_name("K/N");
}

void add_sweep_flags(CLI::App& app, Arguments& arguments) {
  add_repeatable(app, "--vary", arguments.varied, "NAME=VALUES",
                 "LOW:HIGH:COUNT[:log], or a list; several make a grid");
  app.add_option("--from", arguments.sets_file, "Take the sets from a table, one a row")->type_name("FILE");
  app.add_option("--sample", arguments.sample_size, "Draw so many sets from bounds and priors")
      ->type_name("N")
      ->excludes("--from");
  app.add_option("--plot", arguments.plot, "Draw curves or heat maps as .svg or .png, or a report as .html")
      ->type_name("FILE");
  app.add_flag("--log", arguments.logarithmic, "Plot the measures on a logarithmic scale");
}

void add_sensitivity_flags(CLI::App& app, Arguments& arguments) {
  add_repeatable(app, "--vary", arguments.varied, "NAMES",
                 "Only these values; with --sobol, also NAME=LOW:HIGH");
  app.add_option("--sobol", arguments.sample_size, "Give global indices, from so many points, such as 4096")
      ->type_name("N");
  app.add_option("--plot", arguments.plot, "Draw ranked bars as .svg or .png, or a report as .html")
      ->type_name("FILE");
}

}  // namespace

void add_run_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& run = add_model_command(app, arguments, "run", run_command, "Simulate a model");
  CLI::App& analyze = add_model_command(app, arguments, "analyze", analyze_command,
                                        "Find R0, thresholds, peaks, equilibria and the final state");
  CLI::App& compare = add_model_command(app, arguments, "compare", compare_command,
                                        "Measure the baseline and each scenario side by side");
  CLI::App& solve =
      add_model_command(app, arguments, "solve", solve_command, "Find the value that meets a target");
  CLI::App& sweep =
      add_model_command(app, arguments, "sweep", sweep_command, "Measure a model for many parameter sets");
  CLI::App& sensitivity = add_model_command(app, arguments, "sensitivity", sensitivity_command,
                                            "Rank the values that a measure rests on");
  for (CLI::App* command : {&run, &analyze, &compare, &solve, &sweep, &sensitivity}) {
    add_time_flags(*command, arguments);
    add_solver_flags(*command, arguments);
  }
  for (CLI::App* command : {&run, &analyze, &compare}) add_picture_flags(*command, arguments);
  add_sweep_flags(sweep, arguments);
  add_sensitivity_flags(sensitivity, arguments);
  compare.add_option("--from", arguments.sets_file, "Give intervals, over a table of draws")
      ->type_name("FILE")
      ->excludes("--show")
      ->excludes("--phase")
      ->excludes("--log");
  for (CLI::App* command : {&run, &sweep}) add_ensemble_flags(*command, arguments);
  for (CLI::App* command : {&run, &compare, &sweep, &sensitivity}) {
    add_repeatable(*command, "--measure", arguments.measures, "EXPRS",
                   "Measures of the whole run, as in 'final(D),peak(I)'");
  }
  solve.add_option("--for", arguments.unknown, "The parameter or initial value to find")->type_name("NAME");
  solve
      .add_option("--in", arguments.range,
                  "Where to look (default: its bounds, or a thousandfold either way)")
      ->type_name("LOW..HIGH");
  solve.add_option("--target", arguments.target, "What must hold, as in 'final(S) = 0.513'")
      ->type_name("EQUATION");
}

}  // namespace epic::cli
