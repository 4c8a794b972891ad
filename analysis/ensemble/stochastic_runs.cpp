#include "analysis/ensemble/stochastic_runs.hpp"

#include <memory>

#include "analysis/reproduction.hpp"
#include "runtime/simulation.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

StochasticRuns::StochasticRuns(Model model, Method method, std::vector<Varied> varied,
                               bool watches_extinction)
    : model_(std::move(model)),
      extinction_(watches_extinction && is_stochastic(method) ? Extinction::watch(model_) : std::nullopt),
      jumps_(is_stochastic(method) ? std::make_optional<JumpModel>(model_, model_.columns, method)
                                   : std::nullopt),
      equations_(jumps_ ? std::nullopt
                        : std::make_optional<CompiledModel>(
                              model_, std::vector<std::vector<Output>>{model_.columns})),
      binding_(model_, compiled().model(), std::move(varied), reproduction_numbers_of(model_)) {}

StochasticRuns::Runner StochasticRuns::new_runner(const Start& start, const EnsembleOptions& options) const {
  const auto own = std::make_shared<RunOptions>(starting_from(start, options.run));
  if (start.annotate) {
    // What works out Rt keeps its matrices, so threads cannot share it.
    Model model = binding_.declared();
    reproduction_numbers_of(model)(model, *own);
  }
  const auto runner = jumps_ ? std::make_shared<JumpRunner>(*jumps_, *own, options.rows) : nullptr;
  return [this, &start, own, runner, seed = options.seed, rows = options.rows](
             std::uint64_t run, RowSampler::Sink sink, std::vector<Diagnostic>& warnings) {
    own->draws = {seed, run};
    if (!runner) {
      RowSampler sampler(*equations_, 0, rows, std::move(sink));
      warnings = simulate(*equations_, *own, {&sampler}).warnings;
      return Extinction::Undecided;
    }
    const Path& path = runner->run(start, Random(seed, run), std::move(sink));
    return extinction_ ? extinction_->outcome_of(jumps_->model(), path.state) : Extinction::Undecided;
  };
}

}  // namespace epic
