#include "cli/data/fit_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

std::string remark_on(const Estimate& estimate) {
  constexpr std::array remarks{"", "on its lower bound", "on its upper bound", "not identifiable"};
  return remarks[static_cast<std::size_t>(estimate.standing)];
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

Json fit_json(const RankedFit& ranked, double best_aic, const FitOptions& options) {
  using enum Estimate::Standing;
  const Fit& fit = ranked.fit;
  const Problem& problem = ranked.posed->problem;
  Json estimates = Json::object();
  Json correlations = Json::array();
  for (std::size_t k = 0; k < fit.estimates.size(); ++k) {
    const Estimate& it = fit.estimates[k];
    estimates[it.name] = {{"value", it.value},
                          {"se", it.error},
                          {"lower", it.lower},
                          {"upper", it.upper},
                          {"on_bound", it.standing == AtLower || it.standing == AtUpper},
                          {"identifiable", it.standing != Unidentified}};
    Json& row = correlations.emplace_back(Json::array());
    for (std::size_t j = 0; j < fit.estimates.size(); ++j) row.push_back(fit.correlations(k, j));
  }
  Json all{{"model", problem.model.name}, {"estimates", estimates}};
  all.update(score_json(fit.fitted));
  all.update({{"aic", fit.aic()},
              {"delta_aic", fit.aic() - best_aic},
              {"converged", fit.has_converged},
              {"holdout", fit.held_out.count > 0 ? score_json(fit.held_out) : Json()},
              {"intervals", options.profiles ? "profile" : "wald"},
              {"correlations", correlations},
              {"starts", options.starts},
              {"starts_at_best", fit.starts_at_best},
              {"origin", date_json(problem.model.calendar, 0)},
              {"fitted", fitted_json(problem, fit)}});
  return all;
}

std::vector<Row> ranking(std::span<const RankedFit> fits, bool for_people) {
  const auto spell = [&](double value, int digits) {
    return for_people ? significant(value, digits) : exact_or_blank(value);
  };
  const bool holds_out = fits.front().fit.held_out.count > 0;
  std::vector<Row> rows{for_people ? Row{"model", "parameters", "log-likelihood", "AIC", "above best", "MSE",
                                         "converged", "held-out MSE"}
                                   : Row{"model", "parameters", "log_likelihood", "aic", "delta_aic", "mse",
                                         "converged", "holdout_mse"}};
  for (const auto& [posed, compiled, fit] : fits) {
    const std::array verdicts{for_people ? "no" : "false", for_people ? "yes" : "true"};
    rows.push_back({for_people ? posed->name : inert_text(posed->name), std::to_string(fit.parameter_count),
                    spell(fit.fitted.log_likelihood, 6), spell(fit.aic(), 6),
                    spell(fit.aic() - fits.front().fit.aic(), 4), spell(fit.fitted.mean_square(), 4),
                    verdicts[fit.has_converged ? 1 : 0], spell(fit.held_out.mean_square(), 4)});
  }
  for (Row& row : rows) row.resize(row.size() - (holds_out || !for_people ? 0 : 1));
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

}  // namespace

Json fits_json(std::span<const RankedFit> fits, const FitOptions& options) {
  const double best = fits.front().fit.aic();
  Json all = fit_json(fits.front(), best, options);
  for (std::size_t i = 0; i < fits.size() && fits.size() > 1; ++i) {
    all["models"].push_back(fit_json(fits[i], best, options));
  }
  return all;
}

std::string fits_csv(std::span<const RankedFit> fits) {
  if (fits.size() > 1) return table_text(ranking(fits, false), false, false);
  std::string text = csv_line({"name", "value", "se", "lower", "upper"});
  for (const Estimate& it : fits.front().fit.estimates) {
    text += csv_line({it.name, exact(it.value), exact_or_blank(it.error), exact_or_blank(it.lower),
                      exact_or_blank(it.upper)});
  }
  return text;
}

std::vector<plot::ResultTable> fits_tables(std::span<const RankedFit> fits, const FitOptions& options) {
  std::vector<plot::ResultTable> tables;
  if (fits.size() > 1) tables.push_back({"Models, ranked by AIC", ranking(fits, true)});
  for (const auto& [posed, compiled, fit] : fits) {
    tables.push_back({fmt::format("{}: {}; {} of {} reached this optimum", posed->name,
                                  fit.has_converged ? "converged" : "NOT CONVERGED", fit.starts_at_best,
                                  count_of(options.starts, "start", "starts")),
                      estimate_rows(posed->problem, fit, options.profiles)});
  }
  if (fits.size() == 1) tables.push_back({"Errors", score_rows(fits.front().fit)});
  return tables;
}

std::string data_summary(const PosedProblem& posed) {
  const Problem& problem = posed.problem;
  std::vector<std::string> pairs;
  for (const Observable& it : problem.observables) {
    const std::string part = it.source.filters.empty() ? "" : " of " + it.source.filters.back().value;
    pairs.push_back(fmt::format("{} to {}{} ({})", it.name, it.source.column, part,
                                name_of(problem.model.observations[it.observation].family)));
  }
  const Dataset& data = posed.data;
  std::size_t missing = 0;
  for (const DataSeries& series : data.series) {
    for (std::size_t row = data.first; row < data.end; ++row) {
      missing += std::isnan(series.values[row]) ? 1 : 0;
    }
  }
  return fmt::format("fitting {}: {} from {} to {}{}{}{}", join_words(pairs),
                     count_of(problem.data.size(), "value", "values"), data.when(problem.data.front().row),
                     data.when(problem.data.back().row),
                     problem.fitted_count < problem.data.size()
                         ? fmt::format(", the last {} held out", problem.data.size() - problem.fitted_count)
                         : "",
                     missing > 0 ? fmt::format(", and {} missing", missing) : "",
                     data.has_dates ? "; t = 0 is " + format_date(*problem.model.calendar.origin) : "");
}

}  // namespace epic::cli
