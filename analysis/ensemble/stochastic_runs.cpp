#include "analysis/ensemble/stochastic_runs.hpp"

#include <memory>

#include "analysis/reproduction.hpp"
#include "runtime/simulation.hpp"
#include "runtime/stepping/step_runs.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

namespace {

// Makes runs a block at a time, and hands out their rows one run after another.
class BlockOfRows {
 public:
  BlockOfRows(const StepModel& model, const RunOptions& options, const Start& start,
              const EnsembleOptions& ensemble)
      : runs_(model, options, ensemble.rows),
        start_(start),
        seed_(ensemble.seed),
        rows_(model.block_size()) {}

  const State& run(std::uint64_t number, std::uint64_t end, const RowSampler::Sink& sink) {
    if (number < first_ || number >= end_)
      make(number, std::min<std::uint64_t>(rows_.size(), end - number), sink);
    const std::vector<double>& own = rows_[number - first_];
    for (std::size_t i = 0; i < own.size(); i += 1 + columns_)
      sink(own[i], std::span(own).subspan(i + 1, columns_));
    return runs_.end_of(number - first_).state;
  }

 private:
  // The rows of the first need not wait.
  void make(std::uint64_t first, std::size_t count, const RowSampler::Sink& sink) {
    first_ = first;
    end_ = first + count;
    for (std::vector<double>& it : rows_) it.clear();
    const auto start_of = [&](std::size_t lane) {
      return LaneStart{&start_, {seed_, first + lane}, {seed_, first + lane}};
    };
    runs_.run(count, start_of, [&](std::size_t lane, double t, std::span<const double> values) {
      if (lane == 0) return sink(t, values);
      columns_ = values.size();
      rows_[lane].push_back(t);
      rows_[lane].insert(rows_[lane].end(), values.begin(), values.end());
    });
  }

  StepRuns runs_;
  const Start& start_;
  std::uint64_t seed_;
  std::uint64_t first_ = 0;
  std::uint64_t end_ = 0;
  std::size_t columns_ = 0;
  /// For each lane, each row's time and values.
  std::vector<std::vector<double>> rows_;
};

}  // namespace

StochasticRuns::StochasticRuns(Model model, const RunOptions& options, std::vector<Varied> varied,
                               bool watches_extinction)
    : model_(std::move(model)),
      extinction_(watches_extinction && is_stochastic(options.method) ? Extinction::watch(model_)
                                                                      : std::nullopt),
      jumps_(makes_jumps(options.method) ? std::make_optional<JumpModel>(model_, model_.columns, options)
                                         : std::nullopt),
      steps_(makes_random_steps(options.method)
                 ? std::make_optional<StepModel>(model_, model_.columns, options)
                 : std::nullopt),
      equations_(
          is_stochastic(options.method)
              ? std::nullopt
              : std::make_optional<CompiledModel>(model_, std::vector<std::vector<Output>>{model_.columns})),
      binding_(model_, compiled().model(), std::move(varied), reproduction_numbers_of(model_)) {}

StochasticRuns::Runner StochasticRuns::new_runner(const Start& start, const EnsembleOptions& options) const {
  const auto own = std::make_shared<RunOptions>(starting_from(start, options.run));
  if (start.annotate) {
    // What works out Rt keeps its matrices, so threads cannot share it.
    Model model = binding_.declared();
    reproduction_numbers_of(model)(model, *own);
  }
  const auto runner = jumps_ ? std::make_shared<JumpRunner>(*jumps_, *own, options.rows) : nullptr;
  const auto block = steps_ ? std::make_shared<BlockOfRows>(*steps_, *own, start, options) : nullptr;
  return [this, &start, own, runner, block, seed = options.seed, rows = options.rows](
             std::uint64_t run, std::uint64_t end, RowSampler::Sink sink, std::vector<Diagnostic>& warnings) {
    own->draws = {seed, run};
    if (equations_) {
      RowSampler sampler(*equations_, 0, rows, std::move(sink));
      warnings = simulate(*equations_, *own, {&sampler}).warnings;
      return Extinction::Undecided;
    }
    const State& last =
        block ? block->run(run, end, sink) : runner->run(start, Random(seed, run), std::move(sink)).state;
    return extinction_ ? extinction_->outcome_of(compiled().model(), last) : Extinction::Undecided;
  };
}

}  // namespace epic
