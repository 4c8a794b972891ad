#pragma once

#include "cli/output/json.hpp"
#include "inference/sample/forecast.hpp"
#include "plot/report.hpp"

namespace epic::cli {

/// Forecasts of one problem's series, from one origin or, in a back-test, from each of several.
struct ForecastReport {
  const Problem& problem;
  std::span<const Forecast> forecasts;
  bool is_backtest;

  std::string csv() const;
  /// In the columns of the hubverse's model output.
  std::string hub_csv(const std::string& location) const;
  Json json() const;
  /// Some of the rows ahead, unless it is a back-test.
  std::vector<plot::ResultTable> forecast_tables() const;
  /// None if there is nothing to score by.
  std::vector<plot::ResultTable> score_tables() const;
  /// For each series that fell outside its intervals far too often.
  std::vector<Diagnostic> warnings() const;
  std::string terminal_picture(bool logarithmic, bool colour) const;
};

}  // namespace epic::cli
