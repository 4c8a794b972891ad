#include "report/run_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "plot/run_figures.hpp"
#include "plot/stochastic_figure.hpp"
#include "report/law_list.hpp"
#include "report/terminal_plot.hpp"
#include "report/text_rows.hpp"

namespace epic::report {
namespace {

using services::RunSummary;

constexpr std::size_t max_curves = 12;
constexpr std::size_t max_table_rows = 40;

std::vector<Row> value_table(const Model& model, const RunSummary& summary) {
  const auto& [names, first, last, peaks, curves] = summary;
  std::vector<Row> rows{{"", "initial", "final", "peak", "at t"}};
  for (std::size_t i = 0; i < std::min(names.size(), max_table_rows); ++i) {
    const bool stands_out = peaks[i].value == HUGE_VAL ||
                            peaks[i].value - std::max(first[i], last[i]) > 1e-8 * std::abs(peaks[i].value);
    rows.push_back({names[i], rounded(first[i]), rounded(last[i]), stands_out ? rounded(peaks[i].value) : "-",
                    stands_out ? moment(model.calendar, peaks[i].t) : "-"});
  }
  return rows;
}

std::string curves_text(Row names, const std::vector<std::vector<Extremum>>& curves, const Calendar& calendar,
                        double end, bool logarithmic, const Screen& screen) {
  if (end <= 0) return "";
  names.resize(std::min(names.size(), max_curves));
  TerminalPlot plot(names, end, screen, logarithmic);
  for (std::size_t i = 0; i < names.size(); ++i) {
    for (const Extremum& point : curves[i]) plot.add(i, point.t, point.value);
  }
  return plot.draw(fmt::format("t in {}s{}", name_of(calendar.unit),
                               calendar.origin ? " from " + format_date(*calendar.origin) : "")) +
         '\n';
}

std::string limit_words(const std::vector<Extinction::Limit>& limits) {
  constexpr std::size_t max_named = 3;
  if (limits.empty()) return "";
  if (limits.size() == 1 && limits[0].name.empty()) {
    return fmt::format(" early, with fewer than {} new cases", limits[0].cases);
  }
  if (limits.size() > max_named) return " early, with no major outbreak among the hosts or in any one group";
  std::vector<std::string> words;
  for (const Extinction::Limit& it : limits) {
    words.push_back(fmt::format("{}{} {}", it.cases, words.empty() ? " new cases" : "",
                                it.name.empty() ? "among the hosts" : "from " + it.name));
  }
  return " early, with fewer than " + join_words(words);
}

Json extinction_json(const services::ExtinctionEstimate& extinction) {
  Json by_group = Json::object();
  for (const Extinction::Limit& it : extinction.limits) {
    if (!it.name.empty()) add_member(by_group, it.name, it.cases);
  }
  return {{"probability", extinction.probability()},
          {"standard_error", extinction.standard_error()},
          {"runs", extinction.died_out},
          {"undecided", extinction.undecided},
          {"case_limit", extinction.limits.empty() ? HUGE_VAL : extinction.limits.front().cases},
          {"case_limits", by_group}};
}

Json failures_json(std::optional<std::uint64_t> seed, const services::Failures& failures) {
  Json listed = Json::array();
  for (const auto& [set, run, message] : failures.listed) {
    listed.push_back({{"set", set}, {"run", run}, {"message", message}});
  }
  return {{"seed", seed ? Json(*seed) : Json()}, {"failed", failures.count}, {"failures", listed}};
}

std::vector<Statistic> statistics_named(std::initializer_list<const char*> names) {
  std::vector<Statistic> statistics;
  for (const char* name : names) statistics.push_back(*Statistic::named(name));
  return statistics;
}

std::vector<Row> final_values(const RunSample& sample) {
  const auto statistics =
      sample.runs > 1 ? statistics_named({"mean", "sd", "q05", "median", "q95"}) : statistics_named({"mean"});
  std::vector<Row> rows{sample.runs > 1 ? Row{"", "initial", "final mean", "sd", "5%", "median", "95%"}
                                        : Row{"", "initial", "final"}};
  for (std::size_t i = 0; i < std::min<std::size_t>(sample.names.size(), max_table_rows); ++i) {
    Row& row = rows.emplace_back(Row{sample.names[i], rounded(sample.row(0)[i](statistics[0]))});
    for (const Statistic& statistic : statistics) {
      row.push_back(rounded(sample.row(sample.times.size() - 1)[i](statistic)));
    }
  }
  return rows;
}

Json findings_of(const services::RunResult& result) {
  if (result.measures) {
    Json values = Json::object();
    for (std::size_t i = 0; i < result.measures->names.size(); ++i) {
      values[result.measures->names[i]] = result.measures->values[i];
    }
    return {{"measures", values}};
  }
  if (!result.summary) return Json::object();
  const RunSummary& summary = *result.summary;
  Json finals = Json::object();
  Json peaks = Json::object();
  std::set<std::string> seen;
  for (std::size_t i = 0; i < summary.names.size(); ++i) {
    if (!seen.insert(summary.names[i]).second) continue;
    add_member(finals, summary.names[i], summary.last[i]);
    add_member(peaks, summary.names[i], {{"t", summary.peaks[i].t}, {"value", summary.peaks[i].value}});
  }
  Json laws = laws_json(*result.loaded->model, result.laws.list);
  for (std::size_t i = 0; i < laws.size(); ++i) laws[i]["drift"] = result.drifts[i];
  return {{"final", finals}, {"peaks", peaks}, {"conservation_laws", laws}};
}

}  // namespace

Json json_of(const services::RunResult& result) {
  Json all = findings_of(result);
  if (result.seed) all["seed"] = *result.seed;
  return all;
}

std::string text_of(const services::RunResult& result, const Screen& screen, bool logarithmic) {
  if (result.measures) {
    std::vector<Row> rows{{"measure", "value"}};
    for (std::size_t i = 0; i < result.measures->names.size(); ++i) {
      rows.push_back({result.measures->names[i], rounded(result.measures->values[i])});
    }
    return aligned_table(rows, screen);
  }
  const Model& model = *result.loaded->model;
  const RunSummary& summary = *result.overview;
  std::string text =
      curves_text(summary.names, summary.curves, model.calendar, result.end, logarithmic, screen);
  text += aligned_table(value_table(model, summary), screen) + '\n';
  text += list_laws(model, result.laws, result.drifts).text(screen) + '\n';
  if (summary.names.size() > max_curves) {
    text += spell(fmt::format("Of {} columns the plot shows the first {}; ⟨show⟩ picks others.\n",
                              summary.names.size(), max_curves),
                  screen.dialect);
  }
  return text + rows_hint(screen);
}

plot::Figure figure_of(const Model& model, const Trajectory& trajectory, bool is_phase_plane) {
  return is_phase_plane ? plot::phase_figure(model, std::array{plot::NamedTrajectory{"", &trajectory}})
                        : plot::time_figure(model, trajectory);
}

Page page_of(const services::RunResult& result, bool is_phase_plane) {
  const Model& model = *result.loaded->model;
  Page page{figure_of(model, *result.trajectory, is_phase_plane), result.loaded.get()};
  if (result.seed) page.notes = {fmt::format("From one run with ⟨seed {}⟩.", *result.seed)};
  if (!result.overview) return page;
  const LawList laws = list_laws(model, result.laws, result.drifts);
  page.tables = {{"Values", value_table(model, *result.overview)}};
  if (!laws.rows.empty()) page.tables.push_back({"Conservation laws", laws.rows});
  std::ranges::copy(laws.remarks, std::back_inserter(page.notes));
  return page;
}

Json json_of(const services::StochasticResult& result) {
  if (result.failures) return failures_json(result.seed, *result.failures);
  return {{"seed", result.seed},
          {"extinction", result.extinction ? extinction_json(*result.extinction) : Json()}};
}

std::string text_of(const services::StochasticResult& result, const Screen& screen, bool logarithmic) {
  if (!result.overview) return "";
  const RunSample& sample = *result.overview;
  std::vector<std::vector<Extremum>> medians(sample.names.size());
  const Statistic median = *Statistic::named("median");
  for (std::uint64_t row = 0; row < sample.times.size(); ++row) {
    for (std::size_t i = 0; i < medians.size(); ++i) {
      medians[i].push_back({sample.times[row], sample.row(row)[i](median)});
    }
  }
  std::string text =
      sample.runs > 1 ? screen.painted(fmt::format("The median of {} runs", sample.runs), "1") + '\n' : "";
  text += curves_text(sample.names, medians, result.loaded->model->calendar,
                      sample.times[sample.times.size() - 1], logarithmic, screen);
  text += aligned_table(final_values(sample), screen) + '\n';
  if (result.extinction) text += spell(sentence_on(result.extinction), screen.dialect) + ".\n";
  return text + rows_hint(screen);
}

Page page_of(const services::StochasticResult& result, bool is_phase_plane) {
  const RunSample& sample = *result.trajectories;
  return {plot::stochastic_figure(*result.loaded->model, sample, is_phase_plane),
          result.loaded.get(),
          {{"Values", final_values(sample)}},
          {fmt::format("From {} with ⟨seed {}⟩.", count_of(sample.runs, "run", "runs"), result.seed),
           sentence_on(result.extinction_of_trajectories)}};
}

std::string sentence_on(const std::optional<services::ExtinctionEstimate>& extinction) {
  if (!extinction) return "";
  const auto [lower, upper] = extinction->interval();
  const bool may_change = extinction->undecided > 0 && !extinction->limits.empty();
  return fmt::format("{} of {} runs died out{}: probability {:.3g} (95% interval {:.3g} to {:.3g}){}",
                     extinction->died_out, extinction->runs, limit_words(extinction->limits),
                     extinction->probability(), lower, upper,
                     may_change ? fmt::format("; {} more still might after ⟨t⟩", extinction->undecided) : "");
}

Page page_of(const services::SweepResult& result) {
  const RunSample& sample = *result.trajectories;
  if (sample.runs == 0) return {plot::figure_for(*result.loaded->model), result.loaded.get(), {}};
  std::vector<std::string> labels;
  const std::vector<Varied> varied = result.design->varied();
  const bool has_one_each = static_cast<double>(sample.runs) == result.design->size();
  for (std::uint64_t set = 0; has_one_each && varied.size() <= 2 && set < sample.paths.size(); ++set) {
    std::vector<double> values(varied.size());
    result.design->fill(set, values);
    std::string& label = labels.emplace_back();
    for (std::size_t i = 0; i < values.size(); ++i) {
      label += fmt::format("{}{} = {:.4g}", i > 0 ? ", " : "", varied[i].name, values[i]);
    }
  }
  return {plot::sweep_trajectories(*result.loaded->model, sample, labels),
          result.loaded.get(),
          {{"Values", final_values(sample)}}};
}

Json json_of(const services::SweepResult& result) { return failures_json(result.seed, result.failures); }

}  // namespace epic::report
