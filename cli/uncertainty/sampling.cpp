#include "cli/uncertainty/sampling.hpp"

#include <fmt/core.h>

#include <mutex>

#include "cli/commands/commands.hpp"
#include "cli/data/fit_report.hpp"
#include "cli/data/saved_values.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/output/progress.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "cli/uncertainty/sample_report.hpp"
#include "plot/posterior_figures.hpp"

namespace epic::cli {

SampleOptions sample_options(const Arguments& arguments) {
  const auto count_within = [](const std::string& flag, double value, double fewest, double most) {
    if (value >= fewest && value <= most) return count_in(flag, value);
    throw Refusal(Status::Usage, fmt::format("{} cannot be {}", flag, value),
                  fmt::format("give a whole number from {} to {}", fewest, most));
  };
  const SampleFlags& flags = arguments.sample;
  const double acceptance = flags.acceptance.value_or(ChainOptions().acceptance);
  if (!(acceptance >= 0.3 && acceptance < 1)) {
    throw Refusal(Status::Usage, fmt::format("--acceptance cannot be {}", acceptance),
                  "give a share from 0.3 to just under 1, such as 0.95");
  }
  return {.search = fit_options(arguments, 0),
          .chain = {count_within("--warmup", flags.warmup, 10, 1e6),
                    count_within("--draws", flags.draws, 10, 1e6), acceptance},
          .chains = count_within("--chains", flags.chains, 1, 1000),
          .loosens_tolerance = !arguments.relative_tolerance,
          .tries_again = !flags.acceptance};
}

void require_priors(const Problem& problem, const SampleOptions& options) {
  constexpr std::size_t most_values = 50'000'000;
  if (const std::vector<Diagnostic> faults = check_priors(problem); !faults.empty()) {
    throw Refusal(Status::Fault, faults);
  }
  if (options.chains * options.chain.draws * (problem.estimated.size() + 4) <= most_values) return;
  throw Refusal(Status::Usage,
                fmt::format("the draws would hold more values than the limit of {}", most_values),
                "lower --draws or --chains");
}

PosteriorSample sample_with_progress(const Problem& problem, SampleOptions options) {
  const std::size_t moves = options.chains * (options.chain.warmup + options.chain.draws);
  ProgressBar progress(static_cast<double>(moves), true, "move");
  std::mutex mutex;
  std::size_t done = 0;
  options.chain.tick = [&] {
    const std::lock_guard lock(mutex);
    progress.reach(static_cast<double>(done++ % moves));
  };
  return sample_posterior(problem, options);
}

Status sample_command(const Arguments& arguments) {
  SampleOptions options = sample_options(arguments);
  WarningLog log;
  const std::vector<PosedProblem> all = pose_problems(arguments, Unknowns::Sampled, log);
  const PosedProblem& posed = all.front();
  require_priors(posed.problem, options);
  const std::vector<std::string> inputs = inputs_of(arguments, all);
  ResultFile result(arguments, inputs);
  PlotFile picture(arguments, inputs);
  std::optional<ResultFile> saved = open_saved(arguments, inputs);
  print_note(data_summary(posed));
  options.search.seed = seed_of(arguments);

  const PosteriorSample sample = sample_with_progress(posed.problem, options);
  log.add(sample.warnings);
  if (saved) write_draws(sample, posed.problem.model.calendar, *saved);
  if (picture) {
    LoadedModel shown = posed.loaded;
    shown.diagnostics = log.all();
    picture.write(plot::sample_figure(posed.problem.model, sample), shown, {sample_table(sample)},
                  {"Made by " + data_summary(posed) + "."});
  }
  if (arguments.json) {
    Json whole = sample_json(sample);
    whole.update({{"seed", options.search.seed},
                  {"origin", date_json(posed.problem.model.calendar, 0)},
                  {"diagnostics", diagnostics_json(log.all())}});
    result.write(json_line(whole));
  } else {
    show_tables({sample_table(sample)}, result);
    if (!result.is_for_people()) write_draws(sample, posed.problem.model.calendar, result);
    if (result.is_for_people() && !saved) {
      result.write(
          '\n' +
          painted("For the draws as CSV, add --save FILE, or pipe the output.", "2", result.shows_colour()) +
          '\n');
    }
  }
  picture.commit();
  if (saved) saved->commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
