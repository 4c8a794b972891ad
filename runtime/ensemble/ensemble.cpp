#include "runtime/ensemble/ensemble.hpp"

#include <algorithm>

#include "runtime/ensemble/lane_solver.hpp"
#include "runtime/failure.hpp"
#include "runtime/stepping/step_runs.hpp"
#include "runtime/stochastic/jump_runs.hpp"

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
        shows_(ensemble.model_.measures.empty()),
        rows_(shows_ ? options.rows : measurer_.rows_needed(options.rows, options_.end)),
        width_(ensemble.measure_names().size() * (shows_ ? rows_.size() : 1)) {
    options_.may_stop_early = !shows_;
    if (ensemble.lanes_) lanes_.emplace(*ensemble.lanes_, options_, rows_);
    if (ensemble.jumps_) jumps_.emplace(*ensemble.jumps_, options_, rows_);
    if (ensemble.steps_) stepped_.emplace(*ensemble.steps_, options_, rows_);
  }

  Outcomes measure(std::uint64_t first, std::size_t count, std::span<const double> values) {
    first_ = first;
    values_ = values;
    outcomes_ = {std::vector<double>(count * width_, NAN), {}};
    if (lanes_) {
      lanes_->solve(count, *this);
    } else if (jumps_) {
      run_in_jumps(count);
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
      std::fill_n(outcomes_.values.data() + set * width_, width_, NAN);
      return false;
    }
  }

  std::span<const double> values_of(std::size_t set) const {
    return values_.subspan(set * ensemble_.varied_.size(), ensemble_.varied_.size());
  }
  void keep(std::size_t set, std::span<const double> measures) {
    std::ranges::copy(measures, outcomes_.values.data() + set * width_);
  }
  void take_row(std::size_t set, std::uint64_t row, std::span<const double> values) override {
    std::ranges::copy(values, &outcomes_.values[set * width_ + row * values.size()]);
  }
  RowSampler::Sink sink_for(std::size_t set) {
    if (!shows_) return {};
    return [this, set, row = std::uint64_t{0}](double /*t*/, std::span<const double> values) mutable {
      take_row(set, row++, values);
    };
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
    if (prepare_start(set)) attempt(set, [&] { solve_equations(set); });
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
      std::vector<RowSampler::Sink> sinks;
      for (std::size_t lane = 0; shows_ && lane < count; ++lane) sinks.push_back(sink_for(first + lane));
      const auto to_sinks = [&](std::size_t lane, double t, std::span<const double> values) {
        sinks[lane](t, values);
      };
      stepped_->run(count, start_of, shows_ ? StepRuns::RowSink(to_sinks) : nullptr);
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

  void run_in_jumps(std::size_t count) {
    const auto begin = [&](std::size_t set, JumpRuns::Run& run) {
      if (!prepare_start(set)) return false;
      run = {{start_, Random(seed_, first_ + set)}, options_.draws, start_.annotate, sink_for(set)};
      return true;
    };
    jumps_->advance(count, options_.end, begin,
                    [&](std::size_t set, JumpRuns::Run& run, const NumericalFailure* failure) {
                      attempt(set, [&] {
                        if (failure != nullptr) throw NumericalFailure(*failure);
                        PathState& path = run.simulation.path;
                        keep(set, measurer_.conclude(options_.end, path.state, path.constants, path.peaks));
                      });
                    });
  }

  void solve_equations(std::size_t set) {
    RunReport report;
    RowSampler rows(ensemble_.compiled(), row_group, rows_, sink_for(set));
    keep(set, measurer_.run(starting_from(start_, options_), rows_,
                            std::vector<Observer*>(shows_ ? 1 : 0, &rows), report));
    add_warnings(set, report.warnings);
  }

  const Ensemble& ensemble_;
  RunOptions options_;
  std::uint64_t seed_;
  std::uint64_t draw_period_;
  ValueBinding binding_;
  Measurer measurer_;
  bool shows_;
  RowTimes rows_;
  std::size_t width_;
  std::optional<LaneSolver> lanes_;
  std::optional<JumpRuns> jumps_;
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
  std::vector<Output> columns = model_.measures.empty() ? model_.columns : std::vector<Output>();
  if (makes_jumps(options.method)) {
    uses_lanes_ = JumpRuns::has_lanes(jumps_.emplace(model_, std::move(columns), options), options);
  } else if (makes_random_steps(options.method)) {
    uses_lanes_ = steps_.emplace(model_, std::move(columns), options, varied_).block_size() > 1;
  } else {
    auto groups = measure_groups(model_);
    groups.push_back(std::move(columns));
    uses_lanes_ = LaneModel::suits(equations_.emplace(model_, std::move(groups)), options) && allows_lanes;
    if (uses_lanes_) lanes_.emplace(*equations_, options.method);
  }
}

std::vector<std::string> Ensemble::measure_names() const {
  return OutputReader(compiled(), model_.measures.empty() ? row_group : std::size_t{ResultGroup}).headings();
}

EnsembleWorker Ensemble::new_worker(const EnsembleOptions& options) const {
  return [worker = std::make_shared<Worker>(*this, options)](std::uint64_t first, std::size_t count,
                                                             std::span<const double> values) {
    return worker->measure(first, count, values);
  };
}

}  // namespace epic
