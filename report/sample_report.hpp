#pragma once

#include "inference/sample/sample.hpp"
#include "plot/report.hpp"
#include "report/json.hpp"
#include "report/page.hpp"
#include "services/inference/sample.hpp"
#include "services/rows.hpp"

namespace epic::report {

Json spread_json(const Spread& spread);
Json sample_json(const PosteriorSample& sample);
plot::ResultTable sample_table(const PosteriorSample& sample);

struct Draws {
  /// That of their group.
  std::string label;
  const PosteriorSample* sample;
  const Model* model;
};

/// With the columns by which R's posterior package knows the chains, after that of the groups if there is
/// one.
void write_draws(const std::optional<std::string>& column, const std::vector<Draws>& groups,
                 services::RowSink& rows);

Json json_of(const services::SampleResult& result);
Page page_of(const services::SampleResult& result);
std::vector<plot::ResultTable> tables_of(const services::SampleResult& result);

}  // namespace epic::report
