#include "report/sample_report.hpp"

#include <fmt/core.h>

#include "plot/posterior_figures.hpp"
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
  if (const auto& own = sample.particles) {
    all.update({{"particles", own->particles},
                {"log_likelihood_sd", own->noise},
                {"acceptance", own->acceptance},
                {"moves", own->moves}});
  }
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
  const std::string how =
      sample.particles
          ? fmt::format("{} particles; {:.0f}% of {} moves accepted", sample.particles->particles,
                        100 * sample.particles->acceptance, sample.particles->moves)
          : count_of(sample.count(Diverged), "divergence", "divergences") + ", " +
                count_of(sample.count(Failed), "failed solve", "failed solves");
  return {fmt::format("Posterior{}: {} draws in {}; {}", sample.is_trusted ? "" : ", NOT TO BE TRUSTED",
                      sample.size(), count_of(sample.chains.size(), "chain", "chains"), how),
          std::move(rows)};
}

std::vector<plot::ResultTable> tables_of(const services::SampleResult& result) {
  std::vector<plot::ResultTable> tables =
      trajectory_tables(result.trajectories, result.fitted.problem.model.calendar, false);
  tables.insert(tables.begin(), sample_table(result.sample));
  return tables;
}

Json json_of(const services::SampleResult& result) {
  const Calendar& calendar = result.fitted.problem.model.calendar;
  Json all = sample_json(result.sample);
  all.update({{"seed", result.seed}, {"origin", date_json(calendar, 0)}});
  add_trajectories(all, result.trajectories, calendar, false);
  return all;
}

Page page_of(const services::SampleResult& result) {
  const Model& model = result.fitted.problem.model;
  return {result.trajectories.empty() ? plot::sample_figure(model, result.sample)
                                      : plot::trajectory_figure(model, result.trajectories),
          &result.fitted.loaded,
          tables_of(result),
          {"Made by " + result.fitted.summary() + "."}};
}

void write_draws(const std::optional<std::string>& column, const std::vector<Draws>& groups,
                 services::RowSink& rows) {
  services::RowLayout layout{groups.front().model->name, {".chain", ".iteration", ".draw"}};
  if (column) layout.names.insert(layout.names.begin(), inert_text(*column));
  const std::size_t first = layout.names.size() - 3;
  // The paths of groups may cover different times.
  std::map<std::string, std::size_t> places;
  for (const Draws& group : groups) {
    if (column) layout.labels.push_back(group.label);
    for (const Marginal& it : group.sample->marginals) {
      if (places.try_emplace(it.name, layout.names.size()).second) layout.names.push_back(it.name);
    }
  }
  const std::size_t last = layout.names.size();
  layout.names.insert(layout.names.end(), {"lp__", "divergent__"});
  if (groups.front().model->calendar.origin) layout.names.emplace_back(services::origin_heading);
  const std::size_t width = layout.names.size();
  rows.begin(std::move(layout));
  for (const Draws& group : groups) {
    const PosteriorSample& sample = *group.sample;
    std::vector<double> row(width, NAN);
    row[0] = static_cast<double>(&group - groups.data());
    if (const auto origin = group.model->calendar.origin) row.back() = services::date_as_number(*origin);
    std::vector<std::size_t> own;
    for (const Marginal& it : sample.marginals) own.push_back(places.at(it.name));
    const std::size_t length = sample.chains.front().draws.size();
    for (std::size_t position = 0; position < sample.size(); ++position) {
      const Chain::Draw& draw = sample.chains[position / length].draws[position % length];
      const std::size_t chain = sample.first_chain + position / length;
      row[first] = static_cast<double>(chain + 1);
      row[first + 1] = static_cast<double>(position % length + 1);
      row[first + 2] = static_cast<double>(sample.first_chain * length + position + 1);
      for (std::size_t k = 0; k < own.size(); ++k) row[own[k]] = sample.marginals[k].draws[position];
      row[last] = -draw.energy;
      row[last + 1] = draw.end == Nuts::Transition::End::Diverged ? 1 : 0;
      rows.add(row);
    }
  }
}

}  // namespace epic::report
