#include "report/bifurcation_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include "plot/run_figures.hpp"
#include "report/analysis_report.hpp"
#include "support/number_text.hpp"

namespace epic::report {
namespace {

std::string remark_on(const Bifurcation& it) {
  if (it.period) return fmt::format("oscillations with a period of {}", rounded(*it.period));
  if (it.is_backward) return *it.is_backward ? "backward" : "forward";
  return "";
}

// A stretch is stable if both its ends are, which a bifurcation at the edge of stability counts as.
void add_curves(const Branch& branch, std::size_t column, plot::Panel& panel) {
  const auto point = [&](std::size_t i) {
    return plot::Point{branch.points[i].value, branch.points[i].shown[column]};
  };
  for (std::size_t i = 1; i < branch.points.size(); ++i) {
    const bool is_stable = branch.points[i - 1].stable && branch.points[i].stable;
    const std::size_t series = is_stable ? 0 : 1;
    if (i == 1 || panel.curves.back().series != series) {
      panel.curves.push_back(
          {series, {point(i - 1)}, is_stable ? plot::Stroke::Plain : plot::Stroke::Dashed});
    }
    panel.curves.back().points.push_back(point(i));
  }
}

}  // namespace

Json json_of(const Model& model, const BifurcationDiagram& diagram) {
  Json branches = Json::array();
  for (const Branch& branch : diagram.branches) {
    Json points = Json::array();
    for (const BranchPoint& it : branch.points) {
      points.push_back({{"value", it.value}, {"state", state_json(model, it.state)}, {"stable", it.stable}});
    }
    branches.push_back({{"kind", name_of(branch.kind)}, {"points", std::move(points)}});
  }
  Json bifurcations = Json::array();
  for (const Bifurcation& it : diagram.bifurcations) {
    Json& own = bifurcations.emplace_back(
        Json{{"kind", name_of(it.kind)}, {"value", it.at.value}, {"state", state_json(model, it.at.state)}});
    if (it.period) own["period"] = *it.period;
    if (it.is_backward) own["direction"] = remark_on(it);
  }
  return {
      {"vary", diagram.varied}, {"branches", std::move(branches)}, {"bifurcations", std::move(bifurcations)}};
}

std::vector<plot::ResultTable> tables_of(const BifurcationDiagram& diagram) {
  plot::ResultTable stretches{fmt::format("Equilibria as {} goes from {} to {}", diagram.varied,
                                          rounded(diagram.lowest), rounded(diagram.highest)),
                              {{"branch", "", "from", "to"}}};
  for (const Branch& branch : diagram.branches) {
    plot::Panel panel;
    add_curves(branch, 0, panel);
    for (const plot::Curve& it : panel.curves) {
      const auto [from, to] = std::ranges::minmax(it.points, {}, &plot::Point::x);
      stretches.rows.push_back({std::string(name_of(branch.kind)), it.series == 0 ? "stable" : "unstable",
                                rounded(from.x), rounded(to.x)});
    }
  }
  plot::ResultTable points{"Bifurcations", {{"", diagram.varied, diagram.headings.front(), ""}}};
  for (const Bifurcation& it : diagram.bifurcations) {
    points.rows.push_back(
        {std::string(name_of(it.kind)), rounded(it.at.value), rounded(it.at.shown.front()), remark_on(it)});
  }
  if (diagram.bifurcations.empty()) points.rows = {{}, {"none found"}};
  return {std::move(stretches), std::move(points)};
}

Page page_of(const LoadedModel& loaded, const BifurcationDiagram& diagram) {
  constexpr std::size_t max_panels = 12;
  plot::Figure figure{.title = plot::figure_for(loaded.model.value()).title + ", equilibria",
                      .legend = {"stable", "unstable"},
                      .x_label = diagram.varied,
                      .abscissa = plot::Abscissa::Parameter};
  for (std::size_t column = 0; column < std::min(diagram.headings.size(), max_panels); ++column) {
    plot::Panel& panel = figure.panels.emplace_back(plot::Panel{diagram.headings[column]});
    for (const Branch& branch : diagram.branches) add_curves(branch, column, panel);
    for (const Bifurcation& it : diagram.bifurcations) {
      panel.marks.push_back(
          {{it.at.value, it.at.shown[column]}, std::nullopt, std::string(name_of(it.kind))});
    }
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return {std::move(figure), &loaded, tables_of(diagram), diagram.doubts};
}

}  // namespace epic::report
