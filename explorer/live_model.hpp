#pragma once

#include <memory>

#include "explorer/serve.hpp"
#include "report/json.hpp"
#include "services/simulation/prepared_run.hpp"

namespace epic::explorer {

using report::diagnostics_json;
using report::Json;
using report::json_text;
using services::Values;

/// One text of a model under one request, which is compiled once and then follows its sliders. Methods
/// throw what services do.
class LiveModel {
 public:
  struct View {
    double width;
    bool logarithmic;
  };

  LiveModel(const ModelFile& file, ServeRequest request);

  /// As written; without a model if it has errors.
  const LoadedModel& loaded() const { return run_.model.opened->loaded; }
  /// Of the model, and of its pairing with the data.
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

  /// What the sliders do not change.
  Json description() const;
  /// Adds the plots, R0 and the peaks to the reply. Sliders that are not named keep their declared values.
  void run(const Values& moved, const View& view, Json& reply, services::Context& context);
  /// The text with the values and the settings written in, and as settings those that it still lacks.
  Json text_with(const Values& moved) const;

 private:
  struct Overlay {
    services::PreparedModel prepared;
    Problem problem;
    CompiledProblem compiled;

    Overlay(services::PreparedModel model, const Problem& paired);
  };

  std::vector<Diagnostic> pair_with_data(const services::ProblemRequest& request);
  Values with_declared(const Values& moved) const;
  Request request_with(const Values& values) const;
  void draw_data(const Values& values, const View& view, Json& reply);

  services::RunRequest run_;
  std::string data_name_;
  std::vector<Diagnostic> diagnostics_;
  std::vector<Varied> sliders_;
  std::optional<services::FitProblem> paired_;
  std::unique_ptr<Overlay> overlay_;
};

}  // namespace epic::explorer
