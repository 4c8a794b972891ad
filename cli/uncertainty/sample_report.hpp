#pragma once

#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "inference/sample/sample.hpp"
#include "plot/report.hpp"

namespace epic::cli {

Json spread_json(const Spread& spread);
Json sample_json(const PosteriorSample& sample);
plot::ResultTable sample_table(const PosteriorSample& sample);

/// As CSV, with the columns by which R's posterior package knows the chains.
void write_draws(const PosteriorSample& sample, const Calendar& calendar, ResultFile& file);

/// For people: where the result is not for them, it goes to standard error.
void show_tables(const std::vector<plot::ResultTable>& tables, ResultFile& result);

}  // namespace epic::cli
