#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/data/fit_report.hpp"
#include "cli/data/saved_values.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/varied_names.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/progress.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/output/terminal_plot.hpp"
#include "cli/plot_file.hpp"
#include "grammar/text.hpp"
#include "plot/data_figures.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

std::vector<RankedFit> fit_and_rank(const std::vector<PosedProblem>& posed, FitOptions options,
                                    WarningLog& log) {
  std::vector<RankedFit> fits;
  for (const PosedProblem& it : posed) {
    const std::string prefix = posed.size() > 1 ? it.name + ": " : "";
    ProgressBar progress(static_cast<double>(options.starts), true, "start");
    options.progress = [&](std::size_t done) { progress.reach(static_cast<double>(done)); };
    auto compiled = std::make_unique<CompiledProblem>(it.problem);
    try {
      Fit fit = fit_model(*compiled, options);
      progress.erase();
      log.add(fit.warnings, prefix);
      fits.push_back({&it, std::move(compiled), std::move(fit)});
    } catch (NumericalFailure& failure) {
      failure.diagnostic.message.insert(0, prefix);
      throw;
    }
  }
  std::ranges::stable_sort(fits, {}, [](const RankedFit& it) { return it.fit.aic(); });

  const auto counts = [](const Problem& problem) {
    return [&](const Datum& it) { return counts_things(problem.family_of(it)); };
  };
  const Problem& first = posed.front().problem;
  if (std::ranges::any_of(posed, [&](const PosedProblem& it) {
        return !std::ranges::equal(it.problem.data, first.data, {}, counts(it.problem), counts(first));
      })) {
    log.add(
        {{Severity::Warning,
          {},
          "some models give probabilities of counts and others densities, so their AICs compare only roughly",
          "observe with the same kind of distribution in all, or go by --holdout"}});
  }
  return fits;
}

// With the other settings, since the estimates hold only together with them.
std::string saved_estimates(const Arguments& arguments, const RankedFit& best) {
  std::string text = saved_heading(arguments, best.posed->problem.model.calendar.origin);
  if (arguments.fit.models.size() > 1) text += fmt::format("# for {}\n", printable(best.posed->name));
  if (!best.fit.has_converged) text += "# The fit had not converged.\n";
  for (const SourcePtr& settings : request_from(arguments).settings) {
    const std::string name(trim(settings->text().substr(0, settings->text().find('='))));
    const bool is_replaced = settings->text().find_first_of(",;\n") == std::string::npos &&
                             std::ranges::count(best.fit.estimates, name, &Estimate::name) > 0;
    if (!is_replaced) text += std::string(trim(settings->text())) + '\n';
  }
  const Problem& problem = best.posed->problem;
  for (std::size_t k = 0; k < problem.estimated.size(); ++k) {
    text += setting_of(problem.model, problem.estimated[k], best.fit.estimates[k].value) + '\n';
  }
  return text;
}

std::string fit_in_terminal(const RankedFit& best, bool logarithmic, bool colour) {
  const Problem& problem = best.posed->problem;
  if (problem.data.back().t <= 0) return "";
  TerminalPlot picture({problem.observables.front().name, "fit"}, problem.data.back().t, terminal_width(),
                       logarithmic);
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    if (datum.series != 0) continue;
    picture.add_dot(0, datum.t, datum.value);
    picture.add(1, datum.t, centre_of(problem.family_of(datum), best.fit.arguments[i]));
  }
  return picture.draw(fmt::format("t in {}s", name_of(problem.model.calendar.unit)), colour) + '\n';
}

void draw_fits(const Arguments& arguments, PlotFile& picture, std::span<const RankedFit> fits,
               const FitOptions& options, const WarningLog& log) {
  std::vector<plot::FittedModel> models;
  for (const RankedFit& it : fits) models.push_back({it.posed->name, it.compiled.get(), &it.fit});
  const RankedFit& best = fits.front();
  Variation fitted(best.posed->problem.model, best.compiled->plain.model(), best.posed->problem.estimated);
  Start unused;
  fitted.apply(best.fit.values(), unused);
  LoadedModel shown = best.posed->loaded;
  shown.model = fitted.declared();
  shown.diagnostics = log.all();
  picture.write(plot::fit_figure(models, arguments.logarithmic), shown, fits_tables(fits, options),
                {"Made by " + data_summary(*best.posed) + "."});
}

}  // namespace

Status fit_command(const Arguments& arguments) {
  const FitOptions options = fit_options(arguments, arguments.seed ? seed_of(arguments) : 0);
  WarningLog log;
  const std::vector<PosedProblem> posed = pose_problems(arguments, Unknowns::Fitted, log);
  const std::vector<std::string> inputs = inputs_of(arguments, posed);
  ResultFile result(arguments, inputs);
  PlotFile picture(arguments, inputs);
  std::optional<ResultFile> saved = open_saved(arguments, inputs);
  print_note(data_summary(posed.front()));

  const std::vector<RankedFit> fits = fit_and_rank(posed, options, log);
  if (saved) saved->write(saved_estimates(arguments, fits.front()));
  if (picture) draw_fits(arguments, picture, fits, options, log);
  if (arguments.json) {
    Json all = fits_json(fits, options);
    all["diagnostics"] = diagnostics_json(log.all());
    result.write(json_line(all));
  } else if (result.is_for_people()) {
    result.write(fit_in_terminal(fits.front(), arguments.logarithmic, result.shows_colour()));
    result.write(titled_tables(fits_tables(fits, options), result.shows_colour()));
  } else {
    result.write(fits_csv(fits));
  }
  picture.commit();
  if (saved) saved->commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
