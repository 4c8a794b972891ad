#include "report/solution_report.hpp"

#include <fmt/core.h>

#include "support/number_text.hpp"
#include "support/spelling.hpp"

namespace epic::report {

Json json_of(const services::SolveResult& result) {
  return {{"for", result.unknown},
          {"value", result.value ? Json(*result.value) : Json()},
          {"solutions", result.solutions}};
}

std::string text_of(const services::SolveResult& result, const Screen& /*screen*/) {
  return result.value ? fmt::format("{} = {}\n", result.unknown, rounded(*result.value)) : "";
}

std::vector<Row> rows_of(const services::SolveResult& result) {
  return result.value ? std::vector<Row>{{result.unknown}, {exact(*result.value)}} : std::vector<Row>();
}

Json json_of(const services::OptimumResult& result) {
  Json values;
  for (const auto& [name, value] : result.values) values[name] = value;
  Json constraints = Json::array();
  for (const auto& [text, value, limit, is_binding] : result.constraints) {
    constraints.push_back(
        {{"constraint", text}, {"value", value}, {"limit", limit}, {"binding", is_binding}});
  }
  return {{"values", values},
          {"objective", result.objective ? Json(*result.objective) : Json()},
          {"constraints", constraints},
          {"starts", result.starts},
          {"starts_at_best", result.starts_at_best},
          {"draws", result.draws}};
}

std::string text_of(const services::OptimumResult& result, const Screen& screen) {
  if (!result.objective) return "";
  std::vector<Row> rows{{}};
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    rows.push_back({result.values[k].first, rounded(result.values[k].second), result.dates[k]});
  }
  rows.push_back({result.objective_name, rounded(*result.objective), "the objective"});
  for (const services::ConstraintOutcome& it : result.constraints) {
    rows.push_back({it.text, rounded(it.value), it.is_binding ? "at its limit" : "within its limit"});
  }
  return titled_tables({{fmt::format("The best values: {} of {} reached them", result.starts_at_best,
                                     count_of(result.starts, "start", "starts")),
                         rows}},
                       screen);
}

std::vector<Row> rows_of(const services::OptimumResult& result) {
  if (!result.objective) return {};
  std::vector<Row> rows(2);
  for (const auto& [name, value] : result.values) {
    rows[0].push_back(name);
    rows[1].push_back(exact(value));
  }
  rows[0].emplace_back("objective");
  rows[1].push_back(exact(*result.objective));
  return rows;
}

}  // namespace epic::report
