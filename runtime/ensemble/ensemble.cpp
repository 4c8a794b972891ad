#include "runtime/ensemble/ensemble.hpp"

#include <algorithm>

#include "compiler/check/counts.hpp"
#include "runtime/ensemble/lane_solver.hpp"
#include "runtime/failure.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

class Ensemble::Worker final : private LaneSolver::Sets {
 public:
  explicit Worker(const Ensemble& ensemble)
      : ensemble_(ensemble),
        options_(ensemble.options_.run),
        variation_(ensemble.model_, ensemble.compiled().model(), ensemble.varied_),
        measurer_(ensemble.compiled()),
        width_(measurer_.names().size()),
        rows_(measurer_.rows_needed(ensemble.options_.rows, options_.end)) {
    if (ensemble.lanes_) lanes_.emplace(*ensemble.lanes_, options_);
    if (ensemble.jumps_) runner_.emplace(*ensemble.jumps_, options_, rows_);
  }

  Outcomes measure(std::uint64_t first, std::size_t count, std::span<const double> values) {
    first_ = first;
    values_ = values;
    outcomes_ = {std::vector<double>(count * width_, NAN), {}};
    if (lanes_) {
      lanes_->solve(count, *this);
    } else {
      for (std::size_t set = 0; set < count; ++set) solve_alone(set);
    }
    std::ranges::stable_sort(outcomes_.remarks, {}, &Outcomes::Remark::member);
    return std::move(outcomes_);
  }

 private:
  template <class Work>
  bool attempt(std::size_t set, const Work& work) {
    try {
      work();
      return true;
    } catch (const NumericalFailure& failure) {
      outcomes_.remarks.push_back({first_ + set, failure.diagnostic});
      return false;
    }
  }

  std::span<const double> values_of(std::size_t set) const {
    return values_.subspan(set * ensemble_.varied_.size(), ensemble_.varied_.size());
  }
  void keep(std::size_t set, std::span<const double> measures) {
    std::ranges::copy(measures, &outcomes_.values[set * width_]);
  }

  bool prepare(std::size_t set, Start& start) override {
    return attempt(set, [&] {
      variation_.apply(values_of(set), start);
      if (const auto fault = runner_ ? check_initial_counts(variation_.declared()) : std::nullopt) {
        throw NumericalFailure(0, fault->span, fault->message, fault->advice);
      }
      if (!ensemble_.options_.supply) return;
      Model own = variation_.declared();
      ensemble_.options_.supply(own, options_);
      std::ranges::copy(own.constants, start.constants.begin());
    });
  }

  void finish(std::size_t set, Start& last, std::span<const Extremum> peaks) override {
    attempt(set, [&] { keep(set, measurer_.conclude(options_.end, last.state, last.constants, peaks)); });
  }

  void solve_alone(std::size_t set) override {
    const bool is_prepared = prepared_ && std::ranges::equal(*prepared_, values_of(set)) && !lanes_;
    if (!is_prepared) {
      prepared_.reset();
      if (!prepare(set, start_)) return;
      prepared_.emplace(values_of(set).begin(), values_of(set).end());
    }
    attempt(set, [&] { runner_ ? run_at_random(set) : solve_equations(set); });
  }

  void run_at_random(std::size_t set) {
    Path& path = runner_->run(start_, Random(ensemble_.options_.seed, first_ + set));
    keep(set, measurer_.conclude(options_.end, path.state, path.constants, path.peaks));
  }

  void solve_equations(std::size_t set) {
    RunOptions options = options_;
    options.start = &start_.state;
    options.constants = &start_.constants;
    std::vector<Diagnostic> warnings;
    keep(set, measurer_.run(options, rows_, {}, warnings));
    for (Diagnostic& warning : warnings) outcomes_.remarks.push_back({first_ + set, std::move(warning)});
  }

  const Ensemble& ensemble_;
  RunOptions options_;
  Variation variation_;
  Measurer measurer_;
  std::size_t width_;
  RowTimes rows_;
  std::optional<LaneSolver> lanes_;
  std::optional<JumpRunner> runner_;
  /// Of a member that is solved alone, and the values that it was made from.
  Start start_;
  std::optional<std::vector<double>> prepared_;
  std::uint64_t first_ = 0;
  std::span<const double> values_;
  Outcomes outcomes_;
};

Ensemble::Ensemble(Model model, std::vector<Varied> varied, EnsembleOptions options)
    : model_(std::move(model)), varied_(std::move(varied)), options_(std::move(options)) {
  if (is_stochastic(options_.run.method)) {
    jumps_.emplace(model_, std::vector<Output>{}, options_.run.method);
    return;
  }
  equations_.emplace(model_, measure_groups(model_));
  if (options_.allows_lanes && LaneModel::suits(*equations_, options_.run)) lanes_.emplace(*equations_);
}

EnsembleWorker Ensemble::new_worker() const {
  return [worker = std::make_shared<Worker>(*this)](std::uint64_t first, std::size_t count,
                                                    std::span<const double> values) {
    return worker->measure(first, count, values);
  };
}

}  // namespace epic
