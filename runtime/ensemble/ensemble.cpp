#include "runtime/ensemble/ensemble.hpp"

#include <algorithm>

#include "runtime/ensemble/lane_solver.hpp"
#include "runtime/failure.hpp"
#include "runtime/stepping/step_runs.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

class Ensemble::Worker final : private LaneSolver::Sets {
 public:
  Worker(const Ensemble& ensemble, const EnsembleOptions& options)
      : ensemble_(ensemble),
        options_(options.run),
        seed_(options.seed),
        draw_period_(options.draw_period),
        binding_(ensemble.new_binding()),
        measurer_(ensemble.compiled()),
        width_(measurer_.names().size()),
        rows_(measurer_.rows_needed(options.rows, options_.end)) {
    if (ensemble.lanes_) lanes_.emplace(*ensemble.lanes_, options_);
    if (ensemble.jumps_) runner_.emplace(*ensemble.jumps_, options_, rows_);
    if (ensemble.steps_) stepped_.emplace(*ensemble.steps_, options_, rows_);
  }

  Outcomes measure(std::uint64_t first, std::size_t count, std::span<const double> values) {
    first_ = first;
    values_ = values;
    outcomes_ = {std::vector<double>(count * width_, NAN), {}};
    if (lanes_) {
      lanes_->solve(count, *this);
    } else if (stepped_) {
      const std::size_t size = ensemble_.steps_->block_size();
      for (std::size_t set = 0; set < count; set += size) run_in_steps(set, std::min(size, count - set));
    } else {
      for (std::size_t set = 0; set < count; ++set) solve_alone(set);
    }
    std::ranges::stable_sort(outcomes_.messages, {}, &Outcomes::Message::member);
    return std::move(outcomes_);
  }

 private:
  template <class Work>
  bool attempt(std::size_t set, const Work& work) {
    try {
      work();
      return true;
    } catch (const NumericalFailure& failure) {
      outcomes_.messages.push_back({first_ + set, failure.diagnostic});
      return false;
    }
  }

  std::span<const double> values_of(std::size_t set) const {
    return values_.subspan(set * ensemble_.varied_.size(), ensemble_.varied_.size());
  }
  void keep(std::size_t set, std::span<const double> measures) {
    std::ranges::copy(measures, &outcomes_.values[set * width_]);
  }

  // A run takes its stream from the options as it begins.
  void choose_draws(std::size_t set) {
    if (options_.draws) options_.draws->run = (first_ + set) % draw_period_;
  }

  bool prepare(std::size_t set, Start& start) override {
    choose_draws(set);
    if (!apply_values(set, start)) return false;
    add_warnings(set, binding_.warnings());
    return true;
  }

  void add_warnings(std::size_t set, const std::vector<Diagnostic>& warnings) {
    for (const Diagnostic& warning : warnings) outcomes_.messages.push_back({first_ + set, warning});
  }

  bool apply_values(std::size_t set, Start& start) {
    return attempt(set, [&] {
      start = binding_.bind(values_of(set));
      options_.annotate = start.annotate;
      if (const auto fault = check_start(binding_.declared(), options_)) {
        throw NumericalFailure(0, fault->span, fault->message, fault->advice);
      }
    });
  }

  void finish(std::size_t set, Start& last, std::span<const Extremum> peaks) override {
    attempt(set, [&] { keep(set, measurer_.conclude(options_.end, last.state, last.constants, peaks)); });
  }

  // The runs of one set share its start.
  bool prepare_start(std::size_t set) {
    choose_draws(set);
    const bool is_prepared = prepared_ && std::ranges::equal(*prepared_, values_of(set)) && !lanes_;
    if (!is_prepared) {
      prepared_.reset();
      if (!apply_values(set, start_)) return false;
      prepared_.emplace(values_of(set).begin(), values_of(set).end());
    }
    // A lane has warned of its set already.
    if (!lanes_) add_warnings(set, binding_.warnings());
    return true;
  }

  void solve_alone(std::size_t set) override {
    if (prepare_start(set)) attempt(set, [&] { runner_ ? run_at_random(set) : solve_equations(set); });
  }

  void run_in_steps(std::size_t first, std::size_t count) {
    std::vector<bool> has_begun(count);
    const auto start_of = [&](std::size_t lane) {
      has_begun[lane] = prepare_start(first + lane);
      const DrawStream own{seed_, first_ + first + lane};
      return LaneStart{has_begun[lane] ? &start_ : nullptr, own, options_.draws.value_or(own)};
    };
    std::optional<NumericalFailure> of_all;
    try {
      stepped_->run(count, start_of);
    } catch (const NumericalFailure& failure) {
      of_all = failure;
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      if (!has_begun[lane]) continue;
      attempt(first + lane, [&] {
        if (of_all) throw NumericalFailure(*of_all);
        const StepRuns::End end = stepped_->end_of(lane);
        keep(first + lane, measurer_.conclude(options_.end, end.state, end.constants, end.peaks));
      });
    }
  }

  void run_at_random(std::size_t set) {
    Path& path = runner_->run(start_, Random(seed_, first_ + set));
    keep(set, measurer_.conclude(options_.end, path.state, path.constants, path.peaks));
  }

  void solve_equations(std::size_t set) {
    RunReport report;
    keep(set, measurer_.run(starting_from(start_, options_), rows_, {}, report));
    add_warnings(set, report.warnings);
  }

  const Ensemble& ensemble_;
  RunOptions options_;
  std::uint64_t seed_;
  std::uint64_t draw_period_;
  ValueBinding binding_;
  Measurer measurer_;
  std::size_t width_;
  RowTimes rows_;
  std::optional<LaneSolver> lanes_;
  std::optional<JumpRunner> runner_;
  std::optional<StepRuns> stepped_;
  /// Of a member that is solved alone, and the values that it was made from.
  Start start_;
  std::optional<std::vector<double>> prepared_;
  std::uint64_t first_ = 0;
  std::span<const double> values_;
  Outcomes outcomes_;
};

Ensemble::Ensemble(Model model, std::vector<Varied> varied, const RunOptions& options, DerivedValues derive,
                   bool allows_lanes)
    : model_(std::move(model)), varied_(std::move(varied)), derive_(std::move(derive)) {
  if (makes_jumps(options.method)) jumps_.emplace(model_, std::vector<Output>{}, options);
  if (makes_random_steps(options.method)) steps_.emplace(model_, std::vector<Output>{}, options, varied_);
  if (is_stochastic(options.method)) return;
  equations_.emplace(model_, measure_groups(model_));
  if (allows_lanes && LaneModel::suits(*equations_, options)) lanes_.emplace(*equations_);
}

EnsembleWorker Ensemble::new_worker(const EnsembleOptions& options) const {
  return [worker = std::make_shared<Worker>(*this, options)](std::uint64_t first, std::size_t count,
                                                             std::span<const double> values) {
    return worker->measure(first, count, values);
  };
}

}  // namespace epic
