#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/inference/groups.hpp"

// Puts the reports of groups together. Each function takes that which makes one group's report, and gives
// just that if the rows were not grouped.
namespace epic::report {

template <class Part>
using Labelled = std::vector<std::pair<std::string, Part>>;

/// With a first column for the labels, and blanks where a group lacks a column.
std::vector<Row> joined_rows(const std::string& column, const Labelled<std::vector<Row>>& groups);
std::vector<plot::ResultTable> joined_tables(const std::string& column,
                                             Labelled<std::vector<plot::ResultTable>> groups);
/// The first panel of each of the first groups.
Page joined_pages(const std::string& column, Labelled<Page> groups);

template <class Result, class Report>
auto for_each_group(const services::Grouped<Result>& all, const Report& report) {
  Labelled<decltype(report(all.first()))> parts;
  for (const auto& it : all.groups) parts.emplace_back(it.label, report(it.result));
  return parts;
}

template <class Result, class Report>
Json grouped_json(const services::Grouped<Result>& all, const Report& report) {
  if (!all.column) return report(all.first());
  Json json{{"by", *all.column}, {"groups", Json::object()}, {"failures", Json::array()}};
  for (auto& [label, own] : for_each_group(all, report)) add_member(json["groups"], label, std::move(own));
  for (const auto& [label, message] : all.failures) {
    json["failures"].push_back({{"group", label}, {"message", message}});
  }
  return json;
}

template <class Result, class Report>
std::string grouped_csv(const services::Grouped<Result>& all, const Report& report) {
  return csv_table(all.column ? joined_rows(*all.column, for_each_group(all, report)) : report(all.first()));
}

template <class Result, class Report>
std::vector<plot::ResultTable> grouped_tables(const services::Grouped<Result>& all, const Report& report) {
  return all.column ? joined_tables(*all.column, for_each_group(all, report)) : report(all.first());
}

template <class Result, class Report>
Page grouped_page(const services::Grouped<Result>& all, const Report& report) {
  return all.column ? joined_pages(*all.column, for_each_group(all, report)) : report(all.first());
}

}  // namespace epic::report
