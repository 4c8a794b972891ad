#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/output/result_file.hpp"
#include "cli/solver_flags.hpp"
#include "plot/report.hpp"
#include "plot/run_figures.hpp"

namespace epic::cli {

/// What --plot asks for. It is opened before the work, so that a bad name is refused at once. Methods throw
/// Refusal.
class PlotFile {
 public:
  PlotFile(const Arguments& arguments, const std::vector<std::string>& inputs);

  explicit operator bool() const { return file_.has_value(); }
  bool is_report() const { return extension_ == ".html"; }

  /// The model to draw: as `request` has it, but with the columns of --phase if that is given.
  plot::Run run_of(const ModelFile& file, Request request, const RunPlan& plan) const;

  /// Over time or in the phase plane, as the flags say.
  plot::Figure figure_of(std::vector<plot::Run> runs) const;

  /// The results and notes go only into a report. There need be no model.
  void write(const plot::Figure& figure, const LoadedModel& loaded, std::vector<plot::ResultTable> results,
             std::vector<std::string> notes = {});

  /// Call once the rest of the command has succeeded.
  void commit();

 private:
  const Arguments& arguments_;
  std::string extension_;
  std::optional<ResultFile> file_;
};

}  // namespace epic::cli
