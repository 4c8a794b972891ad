#include "report/sensitivity_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "plot/run_figures.hpp"

namespace epic::report {
namespace {

constexpr std::size_t max_bars = 25;

template <class Size>
std::vector<std::size_t> largest_first(std::size_t count, const Size& size_of) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  // Rounded, so that equal sizes keep the model's order.
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) {
    return std::isnan(size_of(k)) ? 0 : std::round(1e7 * std::abs(size_of(k)));
  });
  return order;
}

std::string label_of(const Model& model, const Varied& varied) {
  const Symbol& symbol = model.symbols[varied.symbol];
  return (!varied.element && !symbol.binders.empty() ? "all of " : "") + varied.name +
         (symbol.is_declared_state() ? " at the start" : "");
}

void add_panel(plot::Figure& figure, plot::Panel panel) {
  if (figure.panels.size() < plot::max_series) figure.panels.push_back(std::move(panel));
}

SensitivityReport report_elasticities(const Model& model, const std::vector<Varied>& varied,
                                      const Elasticities& found) {
  SensitivityReport report{{{"model", model.name}},
                           {{"measure", "name", "value", "elasticity", "derivative", "method"}}};
  report.figure = {.title = plot::figure_for(model).title + ", elasticities",
                   .x_label = "per cent change of the measure, for one per cent more of the value"};
  for (std::size_t k = 0; k < varied.size(); ++k) report.json["values"][varied[k].name] = found.values[k];
  for (const Elasticities::Measure& measure : found.measures) {
    report.json["measures"][measure.name] = measure.value;
    std::vector<Row> rows{{"", "value", "elasticity", "derivative"}};
    plot::Panel panel{fmt::format("{} = {}", measure.name, rounded(measure.value))};
    for (const std::size_t k :
         largest_first(varied.size(), [&](std::size_t i) { return measure.responses[i].elasticity; })) {
      const auto& [derivative, elasticity, is_exact] = measure.responses[k];
      const char* const method = is_exact ? "exact" : "differences";
      report.json["elasticities"][measure.name][varied[k].name] = elasticity;
      report.json["derivatives"][measure.name][varied[k].name] = derivative;
      report.json["methods"][measure.name][varied[k].name] = method;
      report.csv.push_back({measure.name, varied[k].name, exact_or_blank(found.values[k]),
                            exact_or_blank(elasticity), exact_or_blank(derivative), method});
      rows.push_back({label_of(model, varied[k]), significant(found.values[k], 7), significant(elasticity, 5),
                      significant(derivative, 5)});
      if (panel.bars.size() < max_bars) {
        panel.bars.push_back(
            {elasticity < 0 ? 0U : 1U, label_of(model, varied[k]), std::round(1e6 * elasticity) / 1e6 + 0.0});
      }
    }
    report.tables.push_back({panel.title, std::move(rows)});
    add_panel(report.figure, std::move(panel));
  }
  return report;
}

SensitivityReport report_indices(const Model& model, const std::vector<Varied>& varied,
                                 const services::GlobalSensitivity& found) {
  const auto& [measures, indices, runs, seed] = found;
  SensitivityReport report{
      {{"model", model.name}},
      {{"measure", "name", "first", "first_lower", "first_upper", "total", "total_lower", "total_upper"}}};
  report.figure = {.title = plot::figure_for(model).title + ", Sobol indices",
                   .legend = {"total: with its interactions", "first-order: alone"},
                   .x_label = "share of the variance, with a 95% interval"};
  for (std::size_t i = 0; i < measures.size(); ++i) {
    const SobolIndices& own = indices[i];
    report.json["measures"][measures[i]] = {{"mean", own.mean}, {"sd", own.deviation}};
    std::vector<Row> rows{{"", "first-order", "95% from", "to", "total", "95% from", "to"}};
    plot::Panel panel{fmt::format("{}: mean {}, sd {}", measures[i], significant(own.mean, 4),
                                  significant(own.deviation, 4))};
    for (const std::size_t k :
         largest_first(varied.size(), [&](std::size_t j) { return own.total[j].value; })) {
      const VarianceShare& first = own.first[k];
      const VarianceShare& total = own.total[k];
      Row& line = report.csv.emplace_back(Row{measures[i], varied[k].name});
      Row& row = rows.emplace_back(Row{label_of(model, varied[k])});
      for (const double figure :
           {first.value, first.lower, first.upper, total.value, total.lower, total.upper}) {
        report.json["sobol"][measures[i]][varied[k].name][report.csv[0][line.size()]] = figure;
        line.push_back(exact_or_blank(figure));
        row.push_back(std::isnan(figure) ? "-"
                                         : fmt::format("{:.3f}", std::round(1000 * figure) / 1000 + 0.0));
      }
      if (panel.bars.size() >= 2 * max_bars) continue;
      const auto shown = [](double share) { return std::round(1000 * share) / 1000 + 0.0; };
      panel.bars.push_back({0, row[0], shown(total.value), total.lower, total.upper});
      panel.bars.push_back({1, "", shown(first.value), first.lower, first.upper});
    }
    report.tables.push_back({panel.title, std::move(rows)});
    add_panel(report.figure, std::move(panel));
  }
  report.json.update({{"runs", runs}, {"seed", seed}});
  return report;
}

}  // namespace

SensitivityReport report_on(const services::SensitivityResult& result) {
  const Model& model = *result.loaded.model;
  const auto* local = std::get_if<Elasticities>(&result.found);
  return local != nullptr
             ? report_elasticities(model, result.varied, *local)
             : report_indices(model, result.varied, std::get<services::GlobalSensitivity>(result.found));
}

}  // namespace epic::report
