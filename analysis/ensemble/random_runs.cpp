#include "analysis/ensemble/random_runs.hpp"

#include <algorithm>
#include <memory>

#include "analysis/reproduction.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

RandomRuns::RandomRuns(Model model, RunOptions options, const RowTimes& rows, std::uint64_t seed)
    : model_(std::move(model)),
      options_(std::move(options)),
      rows_(rows),
      seed_(seed),
      extinction_(Extinction::watch(model_)),
      jumps_(model_, model_.columns, options_.method) {}

RandomRuns::Runner RandomRuns::new_runner() const {
  struct Own {
    RunOptions options;
    Start start;
    std::optional<JumpRunner> runner{};
  };
  const auto own =
      std::make_shared<Own>(options_, Start{jumps_.model().constants, jumps_.model().initial_state});
  Model supplied = model_;
  supply_reproduction_numbers(supplied, own->options);
  std::ranges::copy(supplied.constants, own->start.constants.begin());
  own->runner.emplace(jumps_, own->options, rows_);
  return [this, own](std::uint64_t run, RowSampler::Sink sink) {
    const Path& path = own->runner->run(own->start, Random(seed_, run), std::move(sink));
    return extinction_ ? extinction_->fate_of(jumps_.model(), path.state) : Extinction::Undecided;
  };
}

}  // namespace epic
