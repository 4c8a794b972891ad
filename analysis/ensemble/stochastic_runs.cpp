#include "analysis/ensemble/stochastic_runs.hpp"

#include <memory>

#include "analysis/reproduction.hpp"
#include "runtime/simulation.hpp"
#include "runtime/stepping/step_runs.hpp"
#include "runtime/stochastic/jump_runs.hpp"

namespace epic {

namespace {

// Makes runs a block at a time, and hands out their rows one run after another.
class BlockOfRows {
 public:
  BlockOfRows(std::size_t size, const Start& start, RunOptions options, std::uint64_t seed)
      : start_(start), options_(std::move(options)), seed_(seed), runs_(size) {}

  void use(const JumpModel& model, const RowTimes& rows) { jumps_.emplace(model, options_, rows); }
  void use(const StepModel& model, const RowTimes& rows) { steps_.emplace(model, options_, rows); }

  const State& run(std::uint64_t number, std::uint64_t end, const RowSampler::Sink& sink) {
    if (number < first_ || number >= end_) {
      make(number, std::min<std::uint64_t>(runs_.size(), end - number), sink);
    }
    const Kept& own = runs_[number - first_];
    for (std::size_t i = 0; i < own.rows.size(); i += 1 + columns_) {
      sink(own.rows[i], std::span(own.rows).subspan(i + 1, columns_));
    }
    if (own.failure) throw NumericalFailure(*own.failure);
    return steps_ ? steps_->end_of(number - first_).state : own.last;
  }

 private:
  struct Kept {
    /// Each row's time and values.
    std::vector<double> rows;
    State last;
    std::optional<NumericalFailure> failure;
  };

  // The rows of the first need not wait.
  void make(std::uint64_t first, std::size_t count, const RowSampler::Sink& sink) {
    first_ = first;
    end_ = first + count;
    for (Kept& it : std::span(runs_).first(count)) it.rows.clear();
    const auto keep_row = [&](std::size_t i, double t, std::span<const double> values) {
      if (i == 0) return sink(t, values);
      columns_ = values.size();
      runs_[i].rows.push_back(t);
      runs_[i].rows.insert(runs_[i].rows.end(), values.begin(), values.end());
    };
    if (steps_) {
      const auto start_of = [&](std::size_t i) {
        return LaneStart{&start_, {seed_, first + i}, {seed_, first + i}};
      };
      return steps_->run(count, start_of, keep_row);
    }
    const auto begin = [&](std::size_t i, JumpRuns::Run& run) {
      run = {{start_, Random(seed_, first + i)},
             DrawStream{seed_, first + i},
             options_.annotate,
             [&keep_row, i](double t, std::span<const double> values) { keep_row(i, t, values); }};
      return true;
    };
    jumps_->advance(count, options_.end, begin,
                    [&](std::size_t i, JumpRuns::Run& run, const NumericalFailure* failure) {
                      runs_[i].last = run.simulation.path.state;
                      runs_[i].failure = failure != nullptr ? std::optional(*failure) : std::nullopt;
                    });
  }

  const Start& start_;
  RunOptions options_;
  std::uint64_t seed_;
  std::optional<JumpRuns> jumps_;
  std::optional<StepRuns> steps_;
  std::uint64_t first_ = 0;
  std::uint64_t end_ = 0;
  std::size_t columns_ = 0;
  std::vector<Kept> runs_;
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
      binding_(model_, compiled().model(), std::move(varied), reproduction_numbers_of(model_)) {
  if (steps_) block_size_ = steps_->block_size();
  if (jumps_ && JumpRuns::has_lanes(*jumps_, options)) block_size_ = 8 * lane_count;
}

StochasticRuns::Runner StochasticRuns::new_runner(const Start& start, const EnsembleOptions& options) const {
  const auto own = std::make_shared<RunOptions>(starting_from(start, options.run));
  if (start.annotate) {
    // What works out Rt keeps its matrices, so threads cannot share it.
    Model model = binding_.declared();
    reproduction_numbers_of(model)(model, *own);
  }
  const auto block = std::make_shared<BlockOfRows>(block_size_, start, *own, options.seed);
  if (jumps_) block->use(*jumps_, options.rows);
  if (steps_) block->use(*steps_, options.rows);
  return [this, own, block, seed = options.seed, rows = options.rows](
             std::uint64_t run, std::uint64_t end, RowSampler::Sink sink, std::vector<Diagnostic>& warnings) {
    own->draws = {seed, run};
    if (equations_) {
      RowSampler sampler(*equations_, 0, rows, std::move(sink));
      warnings = simulate(*equations_, *own, {&sampler}).warnings;
      return Extinction::Undecided;
    }
    const State& last = block->run(run, end, sink);
    return extinction_ ? extinction_->outcome_of(compiled().model(), last) : Extinction::Undecided;
  };
}

}  // namespace epic
