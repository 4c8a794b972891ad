#pragma once

#include <memory>

#include "analysis/restart.hpp"
#include "cli/data/posed_problem.hpp"
#include "cli/output/json.hpp"
#include "cli/solver_flags.hpp"
#include "cli/warm_model.hpp"
#include "plot/run_figures.hpp"

namespace epic::cli {

/// One text of a model under one set of flags, which is compiled once and then follows its sliders. Methods
/// throw what commands do.
class LiveModel {
 public:
  struct View {
    double width;
    bool logarithmic;
  };

  /// Without --t, a run lasts as long as the data.
  LiveModel(ModelFile file, Arguments arguments);

  /// As written; without a model if it has errors.
  const LoadedModel& loaded() const { return loaded_; }

  /// What the sliders do not change.
  Json description() const;
  /// Adds the plots, R0 and the peaks to the reply. Sliders that are not named keep their declared values.
  void run(const WarmModel::Values& moved, const View& view, Json& reply, std::vector<Diagnostic>& warnings);
  /// The text with the values and the settings written in, and as settings those that it still lacks.
  Json text_with(const WarmModel::Values& moved) const;

 private:
  struct Curves {
    WarmModel warm;
    RunPlan plan;
    plot::TimeFigure figure;
    Restart restart;

    Curves(WarmModel model, const Arguments& arguments);
  };

  struct Overlay {
    WarmModel warm;
    Problem problem;
    CompiledProblem compiled;

    Overlay(WarmModel model, const Problem& posed);
  };

  std::vector<Diagnostic> pose();
  WarmModel::Values with_declared(const WarmModel::Values& moved) const;
  void draw_data(const WarmModel::Values& values, const View& view, Json& reply);

  ModelFile file_;
  Arguments arguments_;
  Request request_;
  LoadedModel loaded_;
  std::vector<Varied> sliders_;
  std::optional<PosedProblem> posed_;
  std::unique_ptr<Curves> curves_;
  std::unique_ptr<Overlay> overlay_;
};

}  // namespace epic::cli
