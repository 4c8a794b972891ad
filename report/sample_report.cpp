#include "report/sample_report.hpp"

#include <fmt/core.h>

#include "report/table.hpp"
#include "report/trajectory_report.hpp"
#include "services/draw_table.hpp"

namespace epic::report {

Json spread_json(const Spread& spread) {
  return {{"mean", spread.mean},
          {"sd", spread.deviation},
          {"q025", spread.lower},
          {"median", spread.median},
          {"q975", spread.upper}};
}

Json sample_json(const PosteriorSample& sample) {
  using enum Nuts::Transition::End;
  Json marginals = Json::object();
  Json path = Json::object();
  for (const Marginal& it : sample.marginals) {
    ((&it < sample.path().data() ? marginals : path)[it.name] = spread_json(it.spread))
        .update(
            {{"rhat", it.convergence.rhat}, {"ess", it.convergence.bulk}, {"ess_tail", it.convergence.tail}});
  }
  Json steps = Json::array();
  for (const Chain& chain : sample.chains) steps.push_back(chain.step);
  Json all{{"posterior", marginals},
           {"divergences", sample.count(Diverged)},
           {"failed_solves", sample.count(Failed)},
           {"longest_paths", sample.count(TooLong)},
           {"trusted", sample.is_trusted},
           {"chains", sample.chains.size()},
           {"draws", sample.size()},
           {"step_sizes", steps},
           {"rtol", sample.tolerance}};
  if (!path.empty()) all["path"] = std::move(path);
  if (sample.pareto_shape) {
    all["approximation"] = {{"pareto_k", *sample.pareto_shape}, {"log_ratio_sd", sample.mismatch}};
  }
  return all;
}

plot::ResultTable sample_table(const PosteriorSample& sample) {
  using enum Nuts::Transition::End;
  std::vector<Row> rows{{"", "mean", "sd", "2.5%", "median", "97.5%", "R-hat", "bulk ESS", "tail ESS"}};
  const auto fixed = [](double value, int digits) {
    return std::isfinite(value) ? fmt::format("{:.{}f}", value, digits) : "-";
  };
  for (const auto& [name, draws, spread, convergence] : sample.estimates()) {
    rows.push_back({name, significant(spread.mean, 4), significant(spread.deviation, 3),
                    significant(spread.lower, 4), significant(spread.median, 4), significant(spread.upper, 4),
                    fixed(convergence.rhat, 3), fixed(convergence.bulk, 0), fixed(convergence.tail, 0)});
  }
  if (sample.pareto_shape) {
    for (Row& row : rows) row.resize(row.size() - 3);
    return {fmt::format("Approximate posterior{}: {} draws; Pareto k {:.2f}",
                        sample.is_trusted ? "" : ", ROUGH", sample.size(), *sample.pareto_shape),
            std::move(rows)};
  }
  if (!sample.path().empty()) {
    ConvergenceStats worst = sample.path().front().convergence;
    for (const Marginal& it : sample.path()) {
      worst = {std::max(worst.rhat, it.convergence.rhat), std::min(worst.bulk, it.convergence.bulk),
               std::min(worst.tail, it.convergence.tail)};
    }
    rows.push_back({"worst of " + count_of(sample.path_size, "step", "steps"), "", "", "", "", "",
                    fixed(worst.rhat, 3), fixed(worst.bulk, 0), fixed(worst.tail, 0)});
  }
  return {fmt::format("Posterior{}: {} draws in {}; {}, {}", sample.is_trusted ? "" : ", NOT TO BE TRUSTED",
                      sample.size(), count_of(sample.chains.size(), "chain", "chains"),
                      count_of(sample.count(Diverged), "divergence", "divergences"),
                      count_of(sample.count(Failed), "failed solve", "failed solves")),
          std::move(rows)};
}

std::vector<plot::ResultTable> tables_of(const services::SampleResult& result) {
  std::vector<plot::ResultTable> tables =
      trajectory_tables(result.trajectories, result.fitted.problem.model.calendar, false);
  tables.insert(tables.begin(), sample_table(result.sample));
  return tables;
}

void write_draws(const PosteriorSample& sample, const Model& model, services::RowSink& rows) {
  const std::optional<Date>& origin = model.calendar.origin;
  Row names{".chain", ".iteration", ".draw"};
  for (const Marginal& it : sample.marginals) names.push_back(it.name);
  names.insert(names.end(), {"lp__", "divergent__"});
  if (origin) names.emplace_back(services::origin_heading);
  rows.begin({model.name, names});
  std::size_t position = 0;
  for (std::size_t chain = 0; chain < sample.chains.size(); ++chain) {
    double iteration = 0;
    for (const Chain::Draw& draw : sample.chains[chain].draws) {
      std::vector<double> row{static_cast<double>(chain + 1), ++iteration, static_cast<double>(position + 1)};
      for (const Marginal& it : sample.marginals) row.push_back(it.draws[position]);
      row.insert(row.end(), {-draw.energy, draw.end == Nuts::Transition::End::Diverged ? 1.0 : 0.0});
      if (origin) row.push_back(services::date_as_number(*origin));
      rows.add(row);
      ++position;
    }
  }
}

}  // namespace epic::report
