#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/questions/sensitivity.hpp"

namespace epic::report {

/// Each form has the values of each measure ranked, the one that matters most first.
struct SensitivityReport {
  Json json;
  std::vector<Row> csv;
  std::vector<plot::ResultTable> tables{};
  plot::Figure figure{};
};

SensitivityReport report_on(const services::SensitivityResult& result);

}  // namespace epic::report
