#pragma once

#include "plot/report.hpp"
#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/inference/forecast.hpp"

namespace epic::report {

Json json_of(const services::ForecastResult& result);
std::vector<Row> rows_of(const services::ForecastResult& result);
std::string text_of(const services::ForecastResult& result, const Screen& screen, bool logarithmic);

/// The posterior, perhaps some of the rows ahead, and the scores.
std::vector<plot::ResultTable> tables_of(const services::ForecastResult& result, bool with_rows);

/// Only the rows ahead, and the scores.
std::vector<plot::ResultTable> outlook_tables(const services::ForecastResult& result);

/// The scenarios are named in its title.
Page page_of(const services::ForecastResult& result, const std::vector<std::string>& what_if,
             bool logarithmic);

/// The scores of all groups together. Null, or empty, if nothing is scored.
Json pooled_scores_json(const services::Grouped<services::ForecastResult>& all);
std::vector<plot::ResultTable> pooled_score_tables(const services::Grouped<services::ForecastResult>& all);

/// In the columns of the hubverse's model output: the round's, if it is a submission.
std::string hub_csv(const services::Grouped<services::ForecastResult>& all);

}  // namespace epic::report
