#pragma once

#include "analysis/ensemble/stochastic_runs.hpp"
#include "services/simulation/run.hpp"

namespace epic::services {

/// A model that is loaded once for many requests, which differ only in their numbers.
class PreparedModel {
 public:
  /// The request must already hold the values as settings. Throws TaskError.
  PreparedModel(const ModelFile& file, const Request& request, const Values& values, Context& context);

  /// False if they name other things, or differ in something that decides the model's shape.
  bool takes(const Values& values) const;
  /// One for each varied value.
  std::vector<double> pick(const Values& values) const;
  /// Values that the checker refuses are a fault in the model, as they are in a setting. Throws TaskError.
  const Start& bind(ValueBinding& binding, const Values& values) const;

  std::shared_ptr<const LoadedModel> loaded;
  std::vector<Varied> varied;

 private:
  /// As the values spell them.
  std::vector<std::string> names_;
  Values built_in_;
};

/// With the machine code for one kind of request, which is compiled by the first run that needs it.
class PreparedRun : public PreparedModel {
 public:
  using PreparedModel::PreparedModel;

  std::string kind;
  std::optional<EquationRun> equations;
  std::optional<StochasticRuns> stochastic;
  std::optional<Ensemble> measures;
};

/// Takes a prepared run from the request's open model, or else prepares one, and gives it back in the end.
class RunLease {
 public:
  /// Throws TaskError.
  RunLease(const RunRequest& request, Context& context);
  RunLease(const RunLease&) = delete;
  RunLease& operator=(const RunLease&) = delete;
  ~RunLease();

  PreparedRun* operator->() const { return run_.get(); }

 private:
  /// Null if the run is not to be kept.
  OpenModel* owner_;
  std::shared_ptr<PreparedRun> run_;
};

}  // namespace epic::services
