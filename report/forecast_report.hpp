#pragma once

#include "plot/report.hpp"
#include "report/json.hpp"
#include "report/table.hpp"
#include "services/inference/forecast.hpp"

namespace epic::report {

Json json_of(const services::ForecastResult& result);
std::string csv_of(const services::ForecastResult& result);
std::string text_of(const services::ForecastResult& result, const Screen& screen, bool logarithmic);

/// The posterior, perhaps some of the rows ahead, and the scores.
std::vector<plot::ResultTable> tables_of(const services::ForecastResult& result, bool with_rows);

/// In the columns of the hubverse's model output.
std::string hub_csv(const services::ForecastResult& result, const std::string& location);

}  // namespace epic::report
