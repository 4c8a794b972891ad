#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/questions/compare.hpp"

namespace epic::report {

Json json_of(const services::CompareResult& result);
std::string csv_of(const services::CompareResult& result);
std::string text_of(const services::CompareResult& result, const Screen& screen);
Page page_of(const services::CompareResult& result, bool is_phase_plane);

}  // namespace epic::report
