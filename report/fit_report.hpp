#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/inference/fit.hpp"

namespace epic::report {

Json json_of(const services::FitResult& result);
/// A row for each estimate of one model, or for each of several models.
std::vector<Row> rows_of(const services::FitResult& result);
std::vector<plot::ResultTable> tables_of(const services::FitResult& result);
std::string text_of(const services::FitResult& result, const Screen& screen, bool logarithmic);
Page page_of(const services::FitResult& result, bool logarithmic);

/// As settings, with the others that they hold only together with.
std::string saved_estimates(const services::FitResult& result, const std::string& invocation);

}  // namespace epic::report
