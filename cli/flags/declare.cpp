#include "cli/flags/declare.hpp"

namespace epic::cli {

void add_repeatable(CLI::App& app, const std::string& flag, std::vector<std::string>& values,
                    const std::string& kind, const std::string& help) {
  app.add_option(flag, values, help)->type_name(kind)->allow_extra_args(false);
}

CLI::App& add_bare_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                           const std::string& help) {
  CLI::App& sub = *app.add_subcommand(name, help);
  sub.allow_extras();
  sub.parse_complete_callback([&arguments, command] { arguments.command = command; });
  return sub;
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                      const std::string& help) {
  CLI::App& sub = add_bare_command(app, arguments, name, command, help);
  sub.add_option("-o,--output", arguments.output, "Write the result to this file, whole or not at all")
      ->type_name("FILE");
  sub.add_flag("--json", arguments.json, "Print one JSON object");
  sub.add_flag("--csv", arguments.csv, "Print tables as CSV even on a terminal")->excludes("--json");
  return sub;
}

void add_model_flags(CLI::App& sub, Arguments& arguments) {
  add_repeatable(sub, "--set", arguments.settings, "NAME=EXPR", "Override a parameter or an initial value");
  add_repeatable(sub, "--params", arguments.parameter_files, "FILE", "Read such overrides from a file");
  add_repeatable(sub, "--scenario", arguments.scenarios, "NAME", "Apply one of the model's scenarios");
  sub.add_option("--seed", arguments.seed, "Fix all randomness (default: a new seed, which is printed)")
      ->type_name("K")
      ->check(CLI::NonNegativeNumber.description(""));
  sub.add_option("--threads", arguments.threads, "Use at most this many threads; the result is the same")
      ->type_name("N")
      ->check(CLI::Range(1, 4096).description(""));
}

CLI::App& add_model_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                            const std::string& help) {
  CLI::App& sub = add_command(app, arguments, name, command, help);
  sub.add_option("MODEL", arguments.model, "A .epi or SBML file, or the name of a bundled model")
      ->type_name("");
  add_model_flags(sub, arguments);
  return sub;
}

void add_solver_flags(CLI::App& app, Arguments& arguments) {
  add_choice(app, "--method", arguments.method,
             {{"auto", Method::Auto},
              {"dopri5", Method::Dopri5},
              {"bdf", Method::Bdf},
              {"rk4", Method::Rk4},
              {"euler", Method::Euler},
              {"ssa", Method::Ssa},
              {"tau", Method::Tau}},
             "The solver (default auto)");
  app.add_option("--dt", arguments.solver_step,
                 "The step of rk4 and euler (default 0.01); otherwise the longest step")
      ->type_name("TIME");
  app.add_option("--rtol", arguments.relative_tolerance,
                 "Relative tolerance (default 1e-9; 1e-8 past 1000 states; 0.03 for tau)")
      ->type_name("X");
  app.add_option("--atol", arguments.absolute_tolerance,
                 "Absolute tolerance (default: derived from the model)")
      ->type_name("X");
  app.add_option("--max-steps", arguments.step_limit,
                 "Give up after this many solver steps (default 1e7; 1e9 for ssa and tau)")
      ->type_name("N");
}

}  // namespace epic::cli
