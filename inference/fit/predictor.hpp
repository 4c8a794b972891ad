#pragma once

#include <span>
#include <vector>

#include "inference/fit/families.hpp"
#include "inference/fit/observed.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/simulation.hpp"

namespace epic {

/// What a model is compiled with in order to be held against data: each argument of each observation.
std::vector<Output> observation_outputs(const Model& model);

/// Where the first and the last argument of an observable are among the values of those outputs.
using ArgumentPlaces = std::array<std::size_t, 2>;
std::vector<ArgumentPlaces> argument_places(const Model& model, const std::vector<Observable>& observables);

/// Works out the arguments of the observation behind each datum, for one run after another, and with
/// sensitivities their derivatives. The data must outlive it.
class Predictor final : private Observer {
 public:
  Predictor(const CompiledModel& compiled, const std::vector<Observable>& observables,
            std::span<const Datum> data);

  /// The options need no end. Throws NumericalFailure.
  RunReport run(RunOptions options, const Start& start);

  /// Copy 0 is the arguments, and copy k + 1 their sensitivity k.
  std::span<const Pair> operator[](std::size_t datum) const {
    return std::span(arguments_).subspan(datum * copies_, copies_);
  }

 private:
  /// The data that share a time and an interval.
  struct Window {
    /// Among the marks.
    std::size_t from;
    std::size_t to;
    std::vector<std::size_t> data{};
  };

  void observe(Segment& segment) override;
  void read(const Window& window, double t, State& state, std::span<const double> constants);

  const CompiledModel& compiled_;
  std::size_t copies_;
  OutputReader reader_;
  /// For each datum, where its arguments are among the outputs.
  std::vector<ArgumentPlaces> places_;
  /// And the places and values of its covariates.
  std::vector<Settings> covariates_;
  /// Each time at which an interval begins or ends.
  std::vector<double> marks_;
  std::vector<Window> windows_;
  std::vector<std::size_t> tallies_;
  /// What each tally gained up to each mark from the one before.
  std::vector<double> gains_;
  std::vector<Pair> arguments_;
  IncidenceCounter incidence_;
  std::size_t next_mark_ = 0;
  std::size_t next_window_ = 0;
};

}  // namespace epic
