#include "cli/uncertainty/sample_report.hpp"

#include <fmt/core.h>

#include "cli/ensemble/varied_names.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"

namespace epic::cli {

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
  for (const Marginal& it : sample.marginals) {
    (marginals[it.name] = spread_json(it.spread))
        .update({{"rhat", it.mixing.rhat}, {"ess", it.mixing.bulk}, {"ess_tail", it.mixing.tail}});
  }
  Json steps = Json::array();
  for (const Chain& chain : sample.chains) steps.push_back(chain.step);
  return {{"posterior", marginals},
          {"divergences", sample.count(Diverged)},
          {"failed_solves", sample.count(Failed)},
          {"longest_paths", sample.count(TooLong)},
          {"trusted", sample.is_trusted},
          {"chains", sample.chains.size()},
          {"draws", sample.size()},
          {"step_sizes", steps},
          {"rtol", sample.tolerance}};
}

plot::ResultTable sample_table(const PosteriorSample& sample) {
  using enum Nuts::Transition::End;
  std::vector<Row> rows{{"", "mean", "sd", "2.5%", "median", "97.5%", "R-hat", "bulk ESS", "tail ESS"}};
  const auto fixed = [](double value, int digits) {
    return std::isfinite(value) ? fmt::format("{:.{}f}", value, digits) : "-";
  };
  for (const auto& [name, draws, spread, mixing] : sample.marginals) {
    rows.push_back({name, significant(spread.mean, 4), significant(spread.deviation, 3),
                    significant(spread.lower, 4), significant(spread.median, 4), significant(spread.upper, 4),
                    fixed(mixing.rhat, 3), fixed(mixing.bulk, 0), fixed(mixing.tail, 0)});
  }
  return {fmt::format("Posterior{}: {} draws in {}; {}, {}", sample.is_trusted ? "" : ", NOT TO BE TRUSTED",
                      sample.size(), count_of(sample.chains.size(), "chain", "chains"),
                      count_of(sample.count(Diverged), "divergence", "divergences"),
                      count_of(sample.count(Failed), "failed solve", "failed solves")),
          std::move(rows)};
}

void write_draws(const PosteriorSample& sample, const Calendar& calendar, ResultFile& file) {
  Row headings{".chain", ".iteration", ".draw"};
  for (const Marginal& it : sample.marginals) headings.push_back(it.name);
  headings.insert(headings.end(), {"lp__", "divergent__"});
  if (calendar.origin) headings.emplace_back(origin_heading);
  const std::string origin = calendar.origin ? "," + exact(date_as_number(*calendar.origin)) : "";
  file.write(csv_line(headings));
  const std::size_t length = sample.chains.front().draws.size();
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const Chain::Draw& draw = sample.chains[i / length].draws[i % length];
    std::string line = fmt::format("{},{},{},", i / length + 1, i % length + 1, i + 1);
    for (const Marginal& it : sample.marginals) line += exact(it.draws[i]) + ',';
    file.write(fmt::format("{}{},{}{}\n", line, exact(-draw.energy),
                           draw.end == Nuts::Transition::End::Diverged ? 1 : 0, origin));
  }
}

void show_tables(const std::vector<plot::ResultTable>& tables, ResultFile& result) {
  if (result.is_for_people()) return result.write(titled_tables(tables, result.shows_colour()));
  print_aside(titled_tables(tables, false));
}

}  // namespace epic::cli
