#include "cli/arguments.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cctype>
#include <utility>

#include "cli/commands/commands.hpp"
#include "grammar/spelling.hpp"

namespace epic::cli {
namespace {

// Each use of the flag takes one word, so that it cannot swallow the model's name.
void add_repeatable(CLI::App& app, const std::string& flag, std::vector<std::string>& values,
                    const std::string& kind, const std::string& help) {
  app.add_option(flag, values, help)->type_name(kind)->allow_extra_args(false);
}

template <class Value>
void add_choice(CLI::App& app, const std::string& flag, Value& value,
                std::vector<std::pair<std::string, Value>> choices, const std::string& help) {
  std::vector<std::string> names;
  std::string kind;
  for (const auto& [name, choice] : choices) {
    names.push_back(name);
    kind += (kind.empty() ? "" : "|") + name;
  }
  const auto choose = [&value, flag, names, choices = std::move(choices)](const std::string& word) {
    const auto found = std::ranges::find(names, word);
    if (found == names.end()) {
      throw Refusal(Status::Usage, fmt::format("{} cannot be '{}'", flag, word),
                    suggest(word, names, "choose " + join_words(names, "or")));
    }
    value = choices[static_cast<std::size_t>(found - names.begin())].second;
  };
  app.add_option_function<std::string>(flag, choose, help)->type_name(kind);
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                      const std::string& help) {
  CLI::App& sub = *app.add_subcommand(name, help);
  sub.allow_extras();
  sub.parse_complete_callback([&arguments, command] { arguments.command = command; });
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

void add_time_flags(CLI::App& app, Arguments& arguments) {
  app.add_option("--t", arguments.end, "When the run ends: 200, 2*year or a date")->type_name("TIME");
  app.add_option("--step", arguments.row_step, "The spacing of rows (default 1)")->type_name("TIME");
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

void add_data_flags(CLI::App& app, Arguments& arguments) {
  DataFlags& data = arguments.data;
  Selection& rows = data.selection;
  add_repeatable(app, "--where", data.conditions, "COL=VALUE",
                 "Use the rows with this value; != leaves them out");
  app.add_option("--date", data.time_column, "The column of dates or times, if there is doubt")
      ->type_name("COL");
  app.add_option("--from", rows.from, "The first date or time to use")->type_name("DATE");
  app.add_option("--to", rows.to, "The last one")->type_name("DATE");
  app.add_option("--start-at", rows.start_at, "Begin where the first series reaches this")->type_name("X");
  app.add_option("--rows", data.rows, "Use so many rows")->type_name("N");
  app.add_flag("--diff", rows.differences, "Turn running totals into new counts");
  app.add_flag("--cumulate", rows.cumulates, "Turn new counts into running totals")->excludes("--diff");
  app.add_flag("--sum", rows.sums, "Add up the rows that share a date");
  add_choice(app, "--negative", rows.negatives,
             {{"keep", Selection::Negatives::Kept},
              {"zero", Selection::Negatives::Zero},
              {"missing", Selection::Negatives::Missing}},
             "What a negative value becomes (default keep)");
  app.add_option("--date-format", data.date_format, "dmy, mdy, ymd, week, month, serial or number")
      ->type_name("FORM");
  add_choice(app, "--decimal", data.decimal_mark, {{"point", '.'}, {"comma", ','}},
             "The decimal mark, if there is doubt");
  app.add_option("--sheet", data.sheet, "The name or number of a workbook's sheet")->type_name("NAME");
  app.add_option("--plot", arguments.plot, "Draw as .svg or .png, or report as .html")->type_name("FILE");
}

void add_wave_flags(CLI::App& app, Arguments& arguments) {
  WaveFlags& flags = arguments.waves;
  add_repeatable(app, "--population", arguments.data.populations, "N",
                 "Divide by this; one for each place, as in Japan=125591188");
  add_repeatable(app, "--wave", flags.waves, "FIRST:LAST", "Set a wave by hand, in days or dates");
  add_repeatable(app, "--growth", flags.growth, "FIRST:LAST", "The days of a wave's exponential fit");
  app.add_option("--fragments", flags.fragments, "How many straight fragments (default: by the BIC)")
      ->type_name("N");
  app.add_option("--recovery", flags.recovery_rate, "The starting SIR's recovery rate (default 0.1 a day)")
      ->type_name("X");
  app.add_option("--save", arguments.save, "Write the starting SIR, for --params")->type_name("FILE");
  app.add_option("--save-wave", flags.saved_wave, "Of this wave (default 1)")->type_name("N");
  app.add_option("--names", flags.saved_names, "Under these names (default a,b,S,I,R)")->type_name("LIST");
}

void add_fit_flags(CLI::App& app, Arguments& arguments) {
  FitFlags& flags = arguments.fit;
  app.add_option("FILES", flags.models, "One model or several, and then the data")->type_name("");
  add_repeatable(app, "--observe", flags.observed, "NAME=COL",
                 "Pair an observation, or an expression, with a column");
  add_repeatable(app, "--estimate", flags.estimated, "NAMES", "What is unknown, as in beta,gamma=0..1");
  app.add_option("--holdout", flags.held_out, "Leave the last N rows unseen, and score them")->type_name("N");
  app.add_option("--starts", flags.starts, "How many starting points to search from (default 20)")
      ->type_name("N");
  app.add_option("--max-evaluations", flags.evaluations,
                 "Give up a start after so many solutions (default 500)")
      ->type_name("N");
  add_choice(app, "--gaps", arguments.data.selection.gaps,
             {{"missing", Selection::Gaps::Missing}, {"covered", Selection::Gaps::Covered}},
             "Whether the count after a gap holds the gap's cases");
  add_model_flags(app, arguments);
  add_solver_flags(app, arguments);
}

void add_data_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& data = add_command(app, arguments, "data", data_command,
                               "Print a series as epic reads it, or describe a file");
  CLI::App& waves = add_command(app, arguments, "waves", waves_command,
                                "Find the waves in a cumulative series, and their growth");
  CLI::App& fit =
      add_command(app, arguments, "fit", fit_command, "Estimate a model's values from data, and rank models");
  for (CLI::App* command : {&data, &waves}) {
    command->add_option("FILE", arguments.data.file, "A CSV or .xlsx file, or - for standard input")
        ->type_name("");
    add_repeatable(*command, "--column", arguments.data.columns, "COL", "The column of values");
  }
  add_wave_flags(waves, arguments);
  add_fit_flags(fit, arguments);
  fit.add_flag("--profile", arguments.fit.profiles, "Give likelihood intervals");
  fit.add_option("--save", arguments.save, "Write the estimates, for --params")->type_name("FILE");
  for (CLI::App* command : {&data, &waves, &fit}) add_data_flags(*command, arguments);
  for (CLI::App* command : {&data, &fit}) {
    command
        ->add_option("--population", arguments.data.selection.population,
                     "Divide by this number, or by the one in this column")
        ->type_name("N");
    command->add_flag("--log", arguments.logarithmic, "Plot on a logarithmic scale");
  }
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./=,:+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

void add_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& run = add_model_command(app, arguments, "run", run_command, "Simulate a model");
  CLI::App& analyze = add_model_command(app, arguments, "analyze", analyze_command,
                                        "Find R0, thresholds, peaks, equilibria and the final state");
  CLI::App& compare = add_model_command(app, arguments, "compare", compare_command,
                                        "Measure the baseline and each scenario side by side");
  CLI::App& solve =
      add_model_command(app, arguments, "solve", solve_command, "Find the value that meets a target");
  CLI::App& sweep =
      add_model_command(app, arguments, "sweep", sweep_command, "Measure a model for many parameter sets");
  for (CLI::App* command : {&run, &analyze, &compare, &solve, &sweep}) {
    add_time_flags(*command, arguments);
    add_solver_flags(*command, arguments);
  }
  for (CLI::App* command : {&run, &analyze, &compare}) add_picture_flags(*command, arguments);
  add_sweep_flags(sweep, arguments);
  for (CLI::App* command : {&run, &sweep}) add_ensemble_flags(*command, arguments);
  for (CLI::App* command : {&run, &compare, &sweep}) {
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

  add_data_commands(app, arguments);

  add_model_command(app, arguments, "check", check_command, "Check a model and list its conservation laws");

  CLI::App& show =
      add_model_command(app, arguments, "show", show_command, "Print what epic derives from a model");
  add_choice(show, "--as", arguments.form,
             {{"odes", Form::Odes},
              {"latex", Form::Latex},
              {"stoichiometry", Form::Stoichiometry},
              {"diagram", Form::Diagram},
              {"dot", Form::Dot},
              {"llvm", Form::Llvm}},
             "The form (default odes)");
  show.add_flag("--reduce", arguments.reduce, "Eliminate one compartment for each conservation law");

  add_command(app, arguments, "import", import_command, "Turn an SBML file into .epi text")
      .add_option("FILE", arguments.model, "An SBML file, of level 1 to 3")
      ->type_name("");
  add_model_command(app, arguments, "export", export_command, "Write a model as SBML Level 3");

  CLI::App& models =
      add_command(app, arguments, "models", models_command, "List the bundled models, or print one");
  models.add_option("NAME", arguments.model, "A bundled model or stdlib module")->type_name("");
}

void refuse_extras(const CLI::App& app) {
  const std::vector<std::string> extras = app.remaining(true);
  if (app.get_subcommands().empty()) {
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    const std::string word = extras.empty() ? "" : extras.front();
    const std::string advice = word.ends_with(".epi")
                                   ? fmt::format("try 'epic run {} --t 100'", word)
                                   : "the commands are " + join_words(names) + "; see 'epic --help'";
    throw Refusal(Status::Usage,
                  word.empty() ? "no command given" : fmt::format("unknown command '{}'", word),
                  suggest(word, names, advice));
  }
  if (extras.empty()) return;
  const CLI::App& command = *app.get_subcommands().front();
  const std::string word = extras.front().substr(
      0, extras.front().starts_with('-') ? extras.front().find('=') : std::string::npos);
  std::vector<std::string> flags;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) flags.push_back("--" + name);
  }
  const std::string help = fmt::format("see 'epic {} --help'", command.get_name());
  if (!word.starts_with('-')) {
    throw Refusal(Status::Usage, fmt::format("unexpected argument '{}'", word),
                  "quote an expression that holds spaces; " + help);
  }
  if (std::ranges::count(flags, word) > 0) {
    throw Refusal(Status::Usage, fmt::format("'{}' comes after the command", word), help);
  }
  throw Refusal(Status::Usage, fmt::format("'epic {}' has no flag {}", command.get_name(), word),
                suggest(word, flags, help));
}

}  // namespace

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  Arguments arguments;
  CLI::App app("epic: a small language for epidemic models.\nTry: epic run sird.epi --t 200\n", "epic");
  app.set_version_flag("--version", "epic " EPIC_VERSION);
  app.allow_extras();
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(28);
  add_commands(app, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Refusal(Status::Usage, error.what(), "see 'epic --help'");
  }
  refuse_extras(app);
  if (is_stochastic(arguments.method) && arguments.command != run_command &&
      arguments.command != sweep_command) {
    throw Refusal(Status::Usage,
                  fmt::format("'epic {}' works on the equations, and not on stochastic runs",
                              app.get_subcommands().front()->get_name()),
                  "leave out --method, or use 'epic run' or 'epic sweep' with --runs and --stats");
  }
  if (!arguments.fit.models.empty()) {
    arguments.data.file = arguments.fit.models.back();
    arguments.fit.models.pop_back();
  }
  arguments.command_line = "epic";
  for (int i = 1; i < count; ++i) arguments.command_line += " " + shell_word(words[i]);
  return arguments;
}

}  // namespace epic::cli
