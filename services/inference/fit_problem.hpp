#pragma once

#include "inference/fit/search.hpp"
#include "services/inference/data.hpp"
#include "services/inference/estimated_names.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

/// A model, the data that it is fitted to, and what is unknown in it.
struct ProblemRequest {
  ModelRequest model{};
  DataRequest data{};
  /// Its times are not used.
  SolverRequest solver{};
  /// Lists such as `cases=count where indicator=cases`.
  std::vector<std::string> observed{};
  /// Lists such as `beta=0..5,gamma`. By default, all that has bounds or a prior.
  std::vector<std::string> estimated{};
  /// How many of the last rows.
  std::optional<double> held_out{};
  /// Lists of expressions, to be given at the time of each row.
  std::vector<std::string> shown{};
};

struct SearchRequest {
  double starts = 20;
  double max_evaluations = 500;
  std::optional<std::uint64_t> seed{};
};

struct FitProblem {
  /// Short, for tables and legends.
  std::string name;
  LoadedModel loaded;
  Dataset data;
  Problem problem;
  /// What `loaded` came from.
  ModelFile file;
  Request request;

  /// Which columns and rows are fitted, in a sentence.
  std::string summary() const;
};

/// What becomes of the unknown values. Only a fit needs as many data as there are unknowns.
enum class Unknowns : std::uint8_t { Fitted, Sampled, Evaluated, Given };

/// Reads the data once, and pairs them with one model after another. Methods throw TaskError or TableFault.
class ProblemBuilder {
 public:
  ProblemBuilder(const ProblemRequest& request, Unknowns unknowns, Context& context);

  /// The request's model, and then the others at these paths, with the same changes.
  std::vector<FitProblem> build(const std::vector<std::string>& other_models = {});
  /// With so many rows held out. Its spacing, and so its t = 0, may differ.
  FitProblem build_without(std::size_t last_rows);

 private:
  LoadedModel load_first(const ModelFile& file, Request& request) const;
  Date earliest_origin() const;
  void ask_for_expressions(const Model& model, Request& request) const;
  FitProblem build_one(const ModelRequest& model, const FitProblem* first);
  RunOptions solver_options(const LoadedModel& loaded) const;
  void require_enough(const FitProblem& built) const;

  const ProblemRequest& request_;
  SolverRequest solver_;
  Unknowns unknowns_;
  Context& context_;
  std::vector<Diagnostic> warnings_;
  std::vector<Pairing> pairings_;
  Selection selection_;
  EstimatedNames names_;
  DataFile file_;
};

/// With a seed of 0. Throws TaskError.
FitOptions search_options(const SearchRequest& request, const Context& context);

}  // namespace epic::services
