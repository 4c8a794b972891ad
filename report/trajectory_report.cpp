#include "report/trajectory_report.hpp"

#include <fmt/core.h>

namespace epic::report {

void add_trajectories(Json& all, const std::vector<TrajectoryEstimate>& trajectories,
                      const Calendar& calendar, bool is_fit) {
  constexpr std::array<const char*, trajectory_levels.size()> keys{"q025", "q05", "q25", "median",
                                                                   "q75",  "q95", "q975"};
  for (const TrajectoryEstimate& trajectory : trajectories) {
    for (const TrajectoryEstimate::Point& it : trajectory.points) {
      Json row{{"t", it.t},
               {"date", date_json(calendar, it.t)},
               {is_fit ? "value" : "mean", it.mean},
               {is_fit ? "se" : "sd", it.deviation}};
      for (std::size_t i = 0; i < keys.size() && !is_fit; ++i) row[keys.at(i)] = it.quantiles.at(i);
      all["trajectories"][trajectory.name].push_back(std::move(row));
    }
  }
}

std::string trajectories_csv(const Json& all) {
  std::string text;
  const Json trajectories = all.value("trajectories", Json::object());
  for (const auto& [name, points] : trajectories.items()) {
    for (const Json& point : points) {
      Row heading{"name"};
      Row row{inert_text(name)};
      for (const auto& [key, cell] : point.items()) {
        heading.push_back(key);
        row.push_back(cell.is_number() ? exact_or_blank(cell.get<double>())
                                       : (cell.is_null() ? "" : cell.get<std::string>()));
      }
      text += (text.empty() ? csv_line(heading) : "") + csv_line(row);
    }
  }
  return text;
}

std::vector<plot::ResultTable> trajectory_tables(const std::vector<TrajectoryEstimate>& trajectories,
                                                 const Calendar& calendar, bool is_fit) {
  constexpr std::size_t most_rows = 14;
  std::vector<plot::ResultTable> tables;
  for (const auto& [name, points] : trajectories) {
    const std::size_t stride = (points.size() + most_rows - 1) / most_rows;
    std::vector<Row> rows{{calendar.origin ? "date" : "t", is_fit ? "estimate" : "median", "95% from", "to"}};
    for (std::size_t i = (points.size() - 1) % stride; i < points.size(); i += stride) {
      const auto& quantiles = points[i].quantiles;
      const auto date = calendar.date_at(points[i].t);
      rows.push_back({date ? format_date(*date) : rounded(points[i].t),
                      significant(quantiles[quantiles.size() / 2], 4), significant(quantiles.front(), 4),
                      significant(quantiles.back(), 4)});
    }
    tables.push_back(
        {stride > 1 ? fmt::format("{}: {} of {} rows", name, rows.size() - 1, points.size()) : name,
         std::move(rows)});
  }
  return tables;
}

}  // namespace epic::report
