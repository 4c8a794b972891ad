#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"
#include "plot/figure.hpp"
#include "runtime/extremum.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/run_options.hpp"

// Figures of runs. Each runs its models, and so throws NumericalFailure.
namespace epic::plot {

inline constexpr std::size_t most_series = 28;

/// With a title and an axis of time, and nothing else yet.
Figure figure_for(const Model& model);

/// The output added up over all its loop variables but one.
Output summed(Output output, std::optional<BinderId> kept);

struct Run {
  /// Its columns are what is drawn.
  Model model;
  RunOptions options;
  RowTimes rows;
  /// Of the scenario.
  std::string name{};
};

/// The columns over time, with peaks and events marked. Arrays get a panel for each stratum, and Rt one of
/// its own. It is compiled once, and may then be drawn for many values.
class TimeFigure {
 public:
  /// A column, with its strata added up.
  struct Total {
    std::string heading;
    Extremum peak;
    double last;
  };

  struct Drawing {
    Figure figure;
    std::vector<Total> totals;
    std::vector<Diagnostic> warnings;
  };

  TimeFigure(const Model& model, bool has_totals);

  const CompiledModel& compiled() const { return *compiled_; }
  /// With a width, in pixels, curves are sampled only as finely as a screen shows them.
  Drawing draw(const RunOptions& options, const RowTimes& rows, std::optional<double> width = {}) const;

 private:
  Figure blank_;
  std::optional<IndexId> strata_;
  std::vector<Output> outputs_;
  bool has_totals_ = false;
  std::optional<CompiledModel> compiled_;
};

Figure time_figure(const Run& run);

/// A panel for each column, with strata added up, and a curve for each run.
Figure comparison_figure(std::vector<Run> runs);

/// The second column against the first, with a curve for each run.
Figure phase_figure(std::vector<Run> runs);

}  // namespace epic::plot
