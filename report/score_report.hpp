#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/inference/score.hpp"

namespace epic::report {

Json json_of(const services::ScoreResult& result);
/// A row for each model, or for each model and slice.
std::vector<Row> rows_of(const services::ScoreResult& result, std::optional<services::Breakdown> by);
std::vector<plot::ResultTable> tables_of(const services::ScoreResult& result,
                                         std::optional<services::Breakdown> by);
/// With all the tables.
Page page_of(const services::ScoreResult& result, services::Breakdown by);

}  // namespace epic::report
