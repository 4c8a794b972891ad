#pragma once

#include "report/json.hpp"
#include "report/table.hpp"
#include "services/inference/data.hpp"

namespace epic::report {

Json json_of(const services::DataResult& result);
std::string csv_of(const services::DataResult& result);
std::string text_of(const services::DataResult& result, const Screen& screen, bool logarithmic);

}  // namespace epic::report
