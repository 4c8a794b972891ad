#pragma once

#include <set>

#include "inference/fit/search.hpp"
#include "services/inference/data.hpp"
#include "services/inference/estimated_names.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

/// One of the groups of rows that are estimated apart.
struct RowGroup {
  Filter filter;
  /// Its row in the table of groups, by column, with NaN where that has no number.
  std::optional<Values> values{};
};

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
  std::optional<RowGroup> group{};
  /// For a stochastic method.
  std::optional<double> particles{};
};

struct SearchRequest {
  double starts = 20;
  double max_evaluations = 500;
  std::optional<std::uint64_t> seed{};
  /// As `k/n`: a part of the groups, or else of the back-test's dates, the chains or the starts.
  std::optional<std::string> shard{};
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
  /// If given, it is the summary.
  std::string description{};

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
  /// The same with so many rows held out, however few are left. The spacing, and so t = 0, may differ.
  std::vector<FitProblem> build_without(std::size_t last_rows, const std::vector<std::string>& other_models);

  /// The request, with its table read already.
  ProblemRequest opened_request() const;
  /// See release_dates.
  std::vector<Date> releases() const;

 private:
  void select_group();
  bool is_of_groups(const Filter& filter) const;
  bool take_group_values(const Model& model, Request& request);
  LoadedModel load_first(const ModelFile& file, Request& request) const;
  Date earliest_origin() const;
  void ask_for_expressions(const Model& model, Request& request) const;
  FitProblem build_one(const ModelRequest& model, const FitProblem* first);
  void prepare_filter(Problem& problem) const;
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
  /// Whether an observation has rows of another group.
  bool borrows_rows_ = false;
  std::set<std::string> taken_group_values_;
};

/// As the request's table is read for its pairings.
DataFile open_data(const ProblemRequest& request, Context& context);

/// How the model is solved during a search. Throws TaskError.
RunOptions search_solver_options(const SolverRequest& solver, const LoadedModel& loaded,
                                 const Context& context);

/// With a seed of 0. Throws TaskError.
FitOptions search_options(const SearchRequest& request, const Context& context);

decltype(FitOptions::progress) progress_in(const Context& context);

/// For an option that only particle filters have. Throws TaskError.
[[noreturn]] void refuse_without_filter(const std::string& option);

}  // namespace epic::services
