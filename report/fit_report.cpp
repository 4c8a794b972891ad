#include "report/fit_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "inference/filter/filter_search.hpp"
#include "plot/data_figures.hpp"
#include "plot/posterior_figures.hpp"
#include "report/terminal_plot.hpp"
#include "report/trajectory_report.hpp"
#include "services/varied_names.hpp"
#include "support/text.hpp"

namespace epic::report {
namespace {

using services::FitResult;
using services::FittedProblem;

std::string remark_on(const Estimate& estimate) {
  constexpr std::array remarks{"", "on its lower bound", "on its upper bound", "not identifiable"};
  return remarks[static_cast<std::size_t>(estimate.status)];
}

Json score_json(const Score& score) {
  return {{"n", score.count},
          {"log_likelihood", score.log_likelihood},
          {"sse", score.sum_of_squares},
          {"mse", score.mean_square()},
          {"mae", score.mean_size()}};
}

Json fitted_json(const Problem& problem, const Fit& fit) {
  Json series = Json::object();
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    series[problem.observables[datum.series].name].push_back(
        {{"t", datum.t},
         {"date", date_json(problem.model.calendar, datum.t)},
         {"observed", datum.value},
         {"fitted", centre_of(problem.family_of(datum), fit.arguments[i])},
         {"held_out", i >= problem.fitted_count}});
  }
  return series;
}

Json fit_json(const FittedProblem& ranked, const FitResult& result) {
  using enum Estimate::Status;
  const Fit& fit = ranked.fit;
  const Problem& problem = ranked.problem;
  Json estimates = Json::object();
  Json correlations = Json::array();
  for (std::size_t k = 0; k < fit.estimates.size(); ++k) {
    const Estimate& it = fit.estimates[k];
    estimates[it.name] = {{"value", it.value},
                          {"se", it.error},
                          {"lower", it.lower},
                          {"upper", it.upper},
                          {"on_bound", it.status == AtLower || it.status == AtUpper},
                          {"identifiable", it.status != Unidentified}};
    if (fit.correlations.rows == 0) continue;
    Json& row = correlations.emplace_back(Json::array());
    for (std::size_t j = 0; j < fit.estimates.size(); ++j) row.push_back(fit.correlations(k, j));
  }
  Json all{{"model", problem.model.name}, {"estimates", estimates}};
  all.update(score_json(fit.fitted));
  all.update({{"aic", fit.aic()},
              {"delta_aic", fit.aic() - result.fits.front().fit.aic()},
              {"converged", fit.has_converged},
              {"holdout", fit.held_out.count > 0 ? score_json(fit.held_out) : Json()},
              {"intervals", result.has_profiles ? "profile" : "wald"},
              {"correlations", correlations},
              {"starts", fit.starts},
              {"starts_at_best", fit.starts_at_best},
              {"origin", date_json(problem.model.calendar, 0)},
              {"fitted", fitted_json(problem, fit)}});
  all["method"] =
      result.only_evaluates ? "evaluation" : (result.uses_priors ? "posterior mode" : "maximum likelihood");
  if (fit.filter) {
    all.update({{"log_likelihood_se", fit.filter->error},
                {"particles", fit.filter->particles},
                {"filters", fit.filter->filters},
                {"seed", result.seed.value_or(0)}});
    for (const FilterRow& it : fit.filter->rows) {
      all["filter"].push_back({{"t", it.t},
                               {"date", date_json(problem.model.calendar, it.t)},
                               {"ess", it.effective_size},
                               {"log_likelihood", it.log_likelihood}});
    }
  }
  for (std::size_t i = 0; fit.path && i < problem.path.size(); ++i) {
    all["path"][problem.path[i].varied.name] = fit.path->values[i];
  }
  add_trajectories(all, ranked.trajectories, problem.model.calendar, true);
  return all;
}

std::vector<Row> ranking(std::span<const FittedProblem> fits, bool for_people) {
  const auto spell = [&](double value, int digits) {
    return for_people ? significant(value, digits) : exact_or_blank(value);
  };
  const bool holds_out = fits.front().fit.held_out.count > 0;
  std::vector<Row> rows{for_people ? Row{"model", "parameters", "log-likelihood", "AIC", "above best", "MSE",
                                         "converged", "held-out MSE"}
                                   : Row{"model", "parameters", "log_likelihood", "aic", "delta_aic", "mse",
                                         "converged", "holdout_mse"}};
  for (const FittedProblem& it : fits) {
    const Fit& fit = it.fit;
    const std::array verdicts{for_people ? "no" : "false", for_people ? "yes" : "true"};
    rows.push_back({for_people ? it.name : inert_text(it.name), std::to_string(fit.parameter_count),
                    spell(fit.fitted.log_likelihood, 6), spell(fit.aic(), 6),
                    spell(fit.aic() - fits.front().fit.aic(), 4), spell(fit.fitted.mean_square(), 4),
                    verdicts[fit.has_converged ? 1 : 0], spell(fit.held_out.mean_square(), 4)});
  }
  for (Row& row : rows) row.resize(row.size() - (holds_out || !for_people ? 0 : 1));
  if (!fits.front().fit.filter) return rows;
  rows[0].emplace_back(for_people ? "std. error of log-likelihood" : "log_likelihood_se");
  for (std::size_t i = 0; i < fits.size(); ++i) rows[i + 1].push_back(spell(fits[i].fit.filter->error, 2));
  return rows;
}

// An estimate that is the time of an event is also a date.
std::string date_of(const Problem& problem, std::size_t k, double value) {
  const auto is_its_time = [&](const Event& it) {
    return it.time && it.time->op == Op::Symbol && it.time->id == problem.estimated[k].symbol;
  };
  const auto date = problem.model.calendar.date_at(value);
  return date && std::ranges::any_of(problem.model.events, is_its_time) ? format_date(*date) : "";
}

std::vector<Row> estimate_rows(const Problem& problem, const Fit& fit, bool profiles) {
  std::vector<Row> rows{{"", "estimate", "std. error", profiles ? "95% profile from" : "95% from", "to", ""}};
  for (const Estimate& it : fit.estimates) {
    rows.push_back({it.name, significant(it.value, 6), significant(it.error, 3), significant(it.lower, 5),
                    significant(it.upper, 5),
                    std::string(trim(date_of(problem, rows.size() - 1, it.value) + " " + remark_on(it)))});
  }
  return rows;
}

std::vector<Row> score_rows(const Fit& fit) {
  std::vector<Row> rows{{"", "values", "log-likelihood", "SSE", "MSE", "AIC"}};
  for (const Score* score : {&fit.fitted, &fit.held_out}) {
    if (score->count == 0) continue;
    rows.push_back({score == &fit.fitted ? "fitted" : "held out", std::to_string(score->count),
                    significant(score->log_likelihood, 7), significant(score->sum_of_squares, 6),
                    significant(score->mean_square(), 6),
                    score == &fit.fitted ? significant(fit.aic(), 6) : ""});
  }
  return rows;
}

std::string starts_of(const Fit& fit) {
  const std::string all = count_of(fit.starts, "start", "starts");
  return fit.filter && fit.starts > finalists ? fmt::format("the best {} of {}", finalists, all) : all;
}

std::string remark_on_likelihood(const FittedProblem& it) {
  if (it.fit.path) {
    return "; the log-likelihood has " + count_of(it.problem.path.size(), "draw", "draws") +
           " integrated out";
  }
  if (!it.fit.filter) return "";
  const FilterRecord& filter = *it.fit.filter;
  return fmt::format("; the log-likelihood is from {} of {} particles{}",
                     count_of(filter.filters, "filter", "filters"), filter.particles,
                     filter.filters > 1 ? ", with a standard error of " + significant(filter.error, 2) : "");
}

std::string fit_in_terminal(const FittedProblem& best, const Screen& screen, bool logarithmic) {
  const Problem& problem = best.problem;
  if (problem.data.back().t <= 0 || problem.data.front().t < 0 || std::isinf(problem.data.back().t)) {
    return "";
  }
  TerminalPlot picture({problem.observables.front().name, "fit"}, problem.data.back().t, screen, logarithmic);
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    if (datum.series != 0) continue;
    picture.add_dot(0, datum.t, datum.value);
    const double centre = centre_of(problem.family_of(datum), best.fit.arguments[i]);
    if (std::isfinite(centre)) picture.add(1, datum.t, centre);
  }
  return picture.draw(fmt::format("t in {}s", name_of(problem.model.calendar.unit))) + '\n';
}

}  // namespace

Json json_of(const FitResult& result) {
  Json all = fit_json(result.fits.front(), result);
  if (result.fits.size() == 1) return all;
  for (const FittedProblem& it : result.fits) all["models"].push_back(fit_json(it, result));
  return all;
}

std::vector<Row> rows_of(const FitResult& result) {
  if (result.fits.size() > 1 || result.only_evaluates) return ranking(result.fits, false);
  const Fit& fit = result.fits.front().fit;
  std::vector<Row> rows{{"name", "value", "se", "lower", "upper"}};
  // It tells which shard has found the best optimum.
  if (result.is_shard) rows[0].emplace_back("log_likelihood");
  for (const Estimate& it : fit.estimates) {
    rows.push_back({it.name, exact(it.value), exact_or_blank(it.error), exact_or_blank(it.lower),
                    exact_or_blank(it.upper), exact(fit.fitted.log_likelihood)});
    rows.back().resize(rows[0].size());
  }
  return rows;
}

std::vector<plot::ResultTable> tables_of(const FitResult& result) {
  std::vector<plot::ResultTable> tables;
  if (result.fits.size() > 1) tables.push_back({"Models, ranked by AIC", ranking(result.fits, true)});
  for (const FittedProblem& it : result.fits) {
    if (result.only_evaluates || it.fit.estimates.empty()) continue;
    tables.push_back({fmt::format("{}{}: {}; {} of {} reached this optimum", it.name,
                                  result.uses_priors ? ", at the posterior's mode" : "",
                                  it.fit.has_converged ? "converged" : "NOT CONVERGED", it.fit.starts_at_best,
                                  starts_of(it.fit)),
                      estimate_rows(it.problem, it.fit, result.has_profiles)});
  }
  const FittedProblem& best = result.fits.front();
  std::ranges::move(trajectory_tables(best.trajectories, best.problem.model.calendar, true),
                    std::back_inserter(tables));
  if (result.fits.size() == 1) {
    tables.push_back({"Errors" + remark_on_likelihood(best), score_rows(best.fit)});
  }
  return tables;
}

std::string text_of(const FitResult& result, const Screen& screen, bool logarithmic) {
  return fit_in_terminal(result.fits.front(), screen, logarithmic) + titled_tables(tables_of(result), screen);
}

Page page_of(const FitResult& result, bool logarithmic) {
  std::vector<plot::FittedModel> models;
  for (const FittedProblem& it : result.fits) models.push_back({it.name, &it.problem, &it.fit});
  const FittedProblem& best = result.fits.front();
  return {plot::with_trajectories(plot::fit_figure(models, logarithmic), best.trajectories, 1),
          &best.loaded,
          tables_of(result),
          {"Made by " + best.summary() + "."},
          &*best.fitted_model};
}

std::string saved_estimates(const FitResult& result, const std::string& invocation) {
  const FittedProblem& best = result.fits.front();
  std::string text = saved_heading(invocation, best.problem.model.calendar.origin);
  if (result.fits.size() > 1) text += fmt::format("# for {}\n", printable(best.name));
  if (!best.fit.has_converged) text += "# The fit had not converged.\n";
  for (const SourcePtr& settings : best.request.settings) {
    const std::string name(trim(settings->text().substr(0, settings->text().find('='))));
    const bool is_replaced = settings->text().find_first_of(",;\n") == std::string::npos &&
                             std::ranges::count(best.fit.estimates, name, &Estimate::name) > 0;
    if (!is_replaced) text += std::string(trim(settings->text())) + '\n';
  }
  const Problem& problem = best.problem;
  const std::vector<Varied> unknowns = problem.unknowns();
  const std::vector<double> values = best.fit.values();
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    text += services::setting_of(problem.model, unknowns[k], values[k]) + '\n';
  }
  return text;
}

}  // namespace epic::report
