#include "report/groups_report.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace epic::report {
namespace {

void shift_panel(plot::Panel& panel, double shift) {
  const auto move = [&](std::vector<plot::Point>& points) {
    for (plot::Point& it : points) it.x += shift;
  };
  for (plot::Curve& it : panel.curves) move(it.points);
  for (plot::Band& it : panel.bands) {
    move(it.lower);
    move(it.upper);
  }
  for (plot::Rule& it : panel.events) it.at += shift;
}

}  // namespace

std::vector<Row> joined_rows(const std::string& column, const Labelled<std::vector<Row>>& groups) {
  std::vector<Row> rows{{inert_text(column)}};
  for (const auto& [label, own] : groups) {
    std::vector<std::size_t> places;
    for (const std::string& name : own.front()) {
      places.push_back(
          static_cast<std::size_t>(std::find(rows[0].begin() + 1, rows[0].end(), name) - rows[0].begin()));
      if (places.back() == rows[0].size()) rows[0].push_back(name);
    }
    for (const Row& cells : std::span(own).subspan(1)) {
      Row row(rows[0].size());
      row[0] = inert_text(label);
      for (std::size_t i = 0; i < cells.size(); ++i) row[places[i]] = cells[i];
      rows.push_back(std::move(row));
    }
  }
  for (Row& row : rows) row.resize(rows[0].size());
  return rows;
}

std::vector<plot::ResultTable> joined_tables(const std::string& column,
                                             Labelled<std::vector<plot::ResultTable>> groups) {
  std::vector<plot::ResultTable> tables;
  for (auto& [label, own] : groups) {
    for (plot::ResultTable& it : own) {
      tables.push_back({fmt::format("{} {}: {}", column, label, it.title), std::move(it.rows)});
    }
  }
  return tables;
}

Page joined_pages(const std::string& column, Labelled<Page> groups) {
  constexpr std::size_t max_panels = 64;
  const Page& first = groups.front().second;
  Page page{first.figure, first.loaded};
  plot::Figure& figure = page.figure;
  if (figure.y_label.empty()) figure.y_label = figure.panels.front().title;
  figure.title += groups.size() > max_panels
                      ? fmt::format(", the first {} of {} groups", max_panels, groups.size())
                      : ", by " + column;
  figure.panels.clear();
  figure.columns = groups.size() > 24 ? std::optional(6) : std::nullopt;
  figure.width.reset();
  Labelled<std::vector<plot::ResultTable>> tables;
  for (auto& [label, own] : groups) {
    tables.emplace_back(label, std::move(own.tables));
    if (figure.panels.size() == max_panels) continue;
    plot::Panel& panel = figure.panels.emplace_back(std::move(own.figure.panels.front()));
    panel.title = label;
    // Each group may have its own t = 0.
    if (const auto origin = own.figure.calendar.origin; origin && figure.calendar.origin) {
      shift_panel(panel, figure.calendar.time_of(*origin));
    }
  }
  page.tables = joined_tables(column, std::move(tables));
  return page;
}

}  // namespace epic::report
