#pragma once

#include "analysis/sensitivity/elasticities.hpp"
#include "analysis/sensitivity/sobol.hpp"
#include "cli/output/json.hpp"
#include "cli/output/table.hpp"
#include "plot/figure.hpp"

namespace epic::cli {

/// Each form has the values of each measure ranked, the one that matters most first.
struct SensitivityReport {
  Json json;
  std::vector<Row> csv;
  std::vector<plot::ResultTable> tables{};
  plot::Figure figure{};
};

SensitivityReport report_elasticities(const Model& model, const std::vector<Varied>& varied,
                                      const Elasticities& found);

/// The indices of each measure.
SensitivityReport report_indices(const Model& model, const std::vector<Varied>& varied,
                                 const std::vector<std::string>& measures,
                                 const std::vector<SobolIndices>& indices);

}  // namespace epic::cli
