#include "cli/flags/declare.hpp"

namespace epic::cli {
namespace {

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

void add_pairing_flags(CLI::App& app, Arguments& arguments) {
  add_repeatable(app, "--observe", arguments.fit.observed, "NAME=COL",
                 "Pair an observation, or an expression, with a column");
  add_choice(app, "--gaps", arguments.data.selection.gaps,
             {{"missing", Selection::Gaps::Missing}, {"covered", Selection::Gaps::Covered}},
             "Whether the count after a gap holds the gap's cases");
  add_model_flags(app, arguments);
  add_solver_flags(app, arguments);
}

void add_fit_flags(CLI::App& app, Arguments& arguments) {
  FitFlags& flags = arguments.fit;
  app.add_option(
         "FILES", flags.models,
         app.get_name() == "fit" ? "One model or several, and then the data" : "The model, and then the data")
      ->type_name("");
  add_repeatable(app, "--estimate", flags.estimated, "NAMES",
                 app.get_name() == "fit" ? "What is unknown, as in beta,gamma=0..1"
                                         : "What is unknown, as in 'beta=0..5,gamma~lognormal(0,1)'");
  app.add_option("--holdout", flags.held_out, "Leave the last N rows unseen, and score them")->type_name("N");
  app.add_option("--starts", flags.starts, "How many starting points to search from (default 20)")
      ->type_name("N");
  app.add_option("--max-evaluations", flags.evaluations,
                 "Give up a start after so many solutions (default 500)")
      ->type_name("N");
  add_pairing_flags(app, arguments);
}

void add_sample_flags(CLI::App& app, SampleFlags& flags) {
  app.add_option("--draws", flags.draws, "How many draws each chain keeps (default 1000)")->type_name("N");
  app.add_option("--warmup", flags.warmup, "How many moves tune it first (default 300)")->type_name("N");
  app.add_option("--chains", flags.chains, "How many chains (default 4)")->type_name("N");
  app.add_option("--acceptance", flags.acceptance,
                 "The acceptance to tune the step to (default 0.8, or 0.95 if needed)")
      ->type_name("X");
}

void add_forecast_flags(CLI::App& app, ForecastFlags& flags) {
  app.add_option("--ahead", flags.ahead, "How far past the last fitted row: 28, 4*week or a date")
      ->type_name("TIME");
  app.add_option("--backtest", flags.backtests, "Forecast from so many past dates, and score the forecasts")
      ->type_name("N")
      ->excludes("--holdout");
  app.add_option("--every", flags.every, "The time between those dates (default: --ahead)")
      ->type_name("TIME")
      ->needs("--backtest");
  add_repeatable(app, "--what-if", flags.what_if, "NAME",
                 "Apply a scenario to the forecast, and not to the fit");
  app.add_option("--posterior", flags.posterior_file, "Use saved draws, and do not sample")
      ->type_name("FILE")
      ->excludes("--backtest")
      ->excludes("--estimate");
  app.add_option("--hub", flags.hub_file, "Write the forecast hubs' long table of quantiles")
      ->type_name("FILE");
  app.add_option("--location", flags.location, "Its location (default: the value of --where)")
      ->type_name("CODE")
      ->needs("--hub");
}

void add_serve_flags(CLI::App& app, Arguments& arguments) {
  app.add_option("MODEL", arguments.model, "A .epi or SBML file, or the name of a bundled model")
      ->type_name("");
  app.add_option("DATA", arguments.data.file, "If given, a CSV or .xlsx file to draw beside it")
      ->type_name("");
  app.add_option("--port", arguments.serve.port,
                 "The port on 127.0.0.1 (default: 8765 or any free one; 0 for any)")
      ->type_name("N")
      ->check(CLI::Range(0, 65535).description(""));
  app.add_option("--time-limit", arguments.serve.seconds,
                 "Give up a request after so many seconds (default 10)")
      ->type_name("S")
      ->check(CLI::Range(0.1, 3600.0).description(""));
  app.add_option("--t", arguments.end, "When the run ends, at first (default: 200, or with the data)")
      ->type_name("TIME");
  add_repeatable(app, "--show", arguments.columns, "EXPRS", "The curves, as in 'I,S/N,incidence(infection)'");
  add_pairing_flags(app, arguments);
}

}  // namespace

void add_data_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& data = add_command(app, arguments, "data", data_command,
                               "Print a series as epic reads it, or describe a file");
  CLI::App& waves = add_command(app, arguments, "waves", waves_command,
                                "Find the waves in a cumulative series, and their growth");
  CLI::App& fit =
      add_command(app, arguments, "fit", fit_command, "Estimate a model's values from data, and rank models");
  CLI::App& sample =
      add_command(app, arguments, "sample", sample_command, "Draw from the posterior of a model's values");
  CLI::App& forecast = add_command(app, arguments, "forecast", forecast_command,
                                   "Forecast the observations with intervals, and score forecasts");
  for (CLI::App* command : {&data, &waves}) {
    command->add_option("FILE", arguments.data.file, "A CSV or .xlsx file, or - for standard input")
        ->type_name("");
    add_repeatable(*command, "--column", arguments.data.columns, "COL", "The column of values");
  }
  add_wave_flags(waves, arguments);
  for (CLI::App* command : {&fit, &sample, &forecast}) add_fit_flags(*command, arguments);
  add_forecast_flags(forecast, arguments.forecast);
  for (CLI::App* command : {&sample, &forecast}) {
    add_sample_flags(*command, arguments.sample);
    command->add_option("--save", arguments.save, "Write the draws, for 'sweep --from' and 'compare --from'")
        ->type_name("FILE");
  }
  forecast.get_option("--save")->excludes("--backtest")->excludes("--posterior");
  fit.add_flag("--profile", arguments.fit.profiles, "Give likelihood intervals");
  fit.add_option("--save", arguments.save, "Write the estimates, for --params")->type_name("FILE");
  CLI::App& serve =
      add_bare_command(app, arguments, "serve", serve_command, "Explore a model in a browser, with sliders");
  add_serve_flags(serve, arguments);
  for (CLI::App* command : {&data, &waves, &fit, &sample, &forecast, &serve}) {
    add_data_flags(*command, arguments);
    if (command != &serve) {
      command->add_option("--plot", arguments.plot, "Draw as .svg or .png, or report as .html")
          ->type_name("FILE");
    }
  }
  for (CLI::App* command : {&data, &fit, &sample, &forecast, &serve}) {
    command
        ->add_option("--population", arguments.data.selection.population,
                     "Divide by this number, or by the one in this column")
        ->type_name("N");
    if (command != &sample) command->add_flag("--log", arguments.logarithmic, "Plot on a logarithmic scale");
  }
}

}  // namespace epic::cli
