#pragma once

#include "inference/sample/sample.hpp"
#include "plot/report.hpp"
#include "report/json.hpp"
#include "services/inference/sample.hpp"
#include "services/rows.hpp"

namespace epic::report {

Json spread_json(const Spread& spread);
Json sample_json(const PosteriorSample& sample);
plot::ResultTable sample_table(const PosteriorSample& sample);

/// With the columns by which R's posterior package knows the chains.
void write_draws(const PosteriorSample& sample, const Model& model, services::RowSink& rows);

std::vector<plot::ResultTable> tables_of(const services::SampleResult& result);

}  // namespace epic::report
