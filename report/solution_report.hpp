#pragma once

#include <string>
#include <vector>

#include "report/json.hpp"
#include "report/table.hpp"
#include "services/questions/optimise.hpp"

// What `solve` has found. Without a solution, the text and the rows are empty.
namespace epic::report {

Json json_of(const services::SolveResult& result);
std::string text_of(const services::SolveResult& result, const Screen& screen);
std::vector<Row> rows_of(const services::SolveResult& result);

Json json_of(const services::OptimumResult& result);
std::string text_of(const services::OptimumResult& result, const Screen& screen);
std::vector<Row> rows_of(const services::OptimumResult& result);

}  // namespace epic::report
