#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "analysis/reproduction.hpp"
#include "compiler/model/path.hpp"
#include "runtime/failure.hpp"
#include "services/simulation/made_up_data.hpp"
#include "services/simulation/prepared_run.hpp"

namespace epic::services {
namespace {

/// How many runs met each Extinction::Outcome.
using OutcomeCounts = std::array<std::uint64_t, 3>;

// An incidence has a value only for the rows that were asked for.
RowTimes rows_to_draw(const Model& model, const RunPlan& plan, double count) {
  return needs_rows(model.columns) || plan.options.end == 0
             ? plan.rows
             : RowTimes(plan.options.end / count, plan.options.end);
}

// Some of the numbered runs of one compiled model, with one set of values.
struct RunRange {
  using RowWriter = std::function<void(Batch&, std::uint64_t run, double t, std::span<const double> values)>;

  Context& context;
  const StochasticRuns& runs;
  const Start& start;
  EnsembleOptions options;
  MemberRange members;
  /// Whether messages name the run.
  bool is_numbered;
  /// Null unless the rows are to be observations.
  const MadeUpData* data;
  bool uses_cluster = true;
  OutcomeCounts outcomes{};
  std::uint64_t warned_runs = 0;

  std::vector<std::string> headings() const {
    return data != nullptr ? data->headings(runs.headings()) : runs.headings();
  }
  bool has_row_at(double t) const { return data == nullptr || data->has_row_at(t); }

  Batch make_batch(const StochasticRuns::Runner& runner, MemberRange range,
                   const RowWriter& write_row) const {
    Batch batch;
    OutcomeCounts counts{};
    std::vector<double> observed;
    std::uint64_t run = range.first;
    const auto take_row = [&](double t, std::span<const double> values) {
      if (data != nullptr) data->draw(run, t, values, observed);
      write_row(batch, run, t, data != nullptr ? observed : values);
    };
    try {
      for (; run < range.first + range.count; ++run) {
        std::vector<Diagnostic> warnings;
        ++counts[runner(run, range.first + range.count, take_row, warnings)];
        if (!warnings.empty()) batch.outcomes.messages.push_back({run, warnings.front()});
      }
    } catch (const NumericalFailure& failure) {
      batch.outcomes.messages.push_back({run, failure.diagnostic});
    }
    for (const std::uint64_t count : counts) batch.outcomes.values.push_back(static_cast<double>(count));
    return batch;
  }

  // A batch's values are what the writer adds, and then how many runs met each outcome.
  void make(const RowWriter& write_row, const std::function<void(const Batch&)>& consume) {
    const auto new_worker = [&] {
      return [this, &write_row, runner = runs.new_runner(start, options)](MemberRange range) {
        return make_batch(runner, range, write_row);
      };
    };
    const std::uint64_t cells = options.rows.size() * (runs.headings().size() + 2);
    const std::uint64_t together = std::clamp<std::uint64_t>(2'000'000 / cells, 1, runs.block_size());
    share_out(context, {members, together, 100'000 / cells, new_worker, uses_cluster},
              [&](MemberRange, Batch batch) {
                for (std::size_t i = outcomes.size(); i-- > 0; batch.outcomes.values.pop_back()) {
                  outcomes[i] += static_cast<std::uint64_t>(batch.outcomes.values.back());
                }
                consume(batch);
                for (const auto& [run, it] : batch.outcomes.messages) {
                  const std::string message =
                      (is_numbered ? fmt::format("in run {}: ", run + 1) : "") + it.message;
                  if (it.severity == Severity::Error) throw NumericalFailure(0, it.span, message, it.advice);
                  if (warned_runs++ == 0) context.warn(message, it.advice, it.span);
                }
              });
    if (warned_runs > 1) {
      context.warn(fmt::format("{} more runs have warnings", warned_runs - 1),
                   "those of the first are above");
    }
  }

  void write_to(RowSink& rows) {
    // A lone run is made on this thread, and need not be held in memory.
    const bool is_alone = members.count == 1 && context.cluster == nullptr;
    const auto write_row = [&](Batch& batch, std::uint64_t run, double t, std::span<const double> values) {
      if (!has_row_at(t)) return;
      thread_local std::vector<double> row;
      row.assign(is_numbered ? 1 : 0, static_cast<double>(run + 1));
      row.push_back(t);
      row.insert(row.end(), values.begin(), values.end());
      is_alone ? rows.add(row) : rows.encode(batch.rows, row);
    };
    make(write_row, [&](const Batch& batch) { rows.write(batch.rows); });
  }

  RunSample sample(bool keeps_values, std::uint64_t paths = 0) {
    constexpr std::uint64_t max_cells = 10'000'000;
    RunSample all{headings(), options.rows, members.count};
    const std::uint64_t cells = options.rows.size() * all.names.size();
    if (cells > max_cells) {
      throw usage_error(fmt::format("statistics of {} values are over the limit of {}", cells, max_cells),
                        "use a larger ⟨step⟩, or pick columns with ⟨show⟩");
    }
    all.cells.assign(cells, Sample(keeps_values));
    const auto keep_row = [](Batch& batch, std::uint64_t, double, std::span<const double> values) {
      batch.outcomes.values.insert(batch.outcomes.values.end(), values.begin(), values.end());
    };
    make(keep_row, [&](const Batch& batch) {
      const std::vector<double>& values = batch.outcomes.values;
      for (std::size_t cell = 0; cell < cells; ++cell) {
        for (std::size_t i = cell; i < values.size(); i += cells) all.cells[cell].add(values[i]);
      }
      for (std::size_t i = 0; i + cells <= values.size() && all.paths.size() < paths; i += cells) {
        all.paths.emplace_back(&values[i], &values[i] + cells);
      }
    });
    return all;
  }

  std::optional<ExtinctionEstimate> extinction() const {
    if (!runs.extinction() || members.count < 2) return std::nullopt;
    return ExtinctionEstimate{runs.extinction()->limits(), members.count, outcomes[Extinction::DiedOutEarly],
                              outcomes[Extinction::Undecided]};
  }
};

class StochasticService {
 public:
  StochasticService(const RunRequest& request, Context& context)
      : request_(request), context_(context), run_(request, context), model_(*run_->loaded->model) {
    plan_ = plan_run(request.solver, *run_->loaded, context);
    plan_.options.rounds_start = !request.model.parameter_files.empty();
    if (!run_->stochastic && !run_->measures) check_for_jumps(model_, plan_.options, context);
    warn_of_rows_between_steps(model_, plan_, context);
    if (model_.measures.empty()) require_all_rows(plan_);
    const OutputRequest& outputs = request.outputs;
    if (outputs.observations) {
      require_apart(true, "⟨observations⟩", !outputs.measures.empty(), "⟨measure⟩");
      require_apart(true, "⟨observations⟩", outputs.phase.has_value(), "⟨phase⟩");
      MadeUpData::check(with_asked_columns(), context);
    } else {
      require_chance(request.ensemble, request.solver.method, model_);
    }
    replication_ = replication_of(request.ensemble);
    result_ = {run_->loaded, seed_of(request.ensemble, context)};
    plan_.options.draws = {result_.seed};
    note_medians_in_r0(model_, context);
    if (outputs.observations) data_.emplace(observed_.emplace(with_asked_columns()), result_.seed);
  }

  StochasticResult run(RowSink& rows) && {
    if (!model_.measures.empty()) {
      write_measures(rows);
    } else if (request_.recording.rows || !replication_.statistics.empty()) {
      write_rows(rows);
    } else if (request_.recording.overview) {
      record_overview();
    }
    if (request_.recording.trajectory) record_trajectories();
    return std::move(result_);
  }

 private:
  // Made-up data come without the states, unless those are asked for.
  Model with_asked_columns() const {
    Model model = model_;
    if (request_.outputs.columns.empty()) model.columns.clear();
    return model;
  }

  // A reader of data goes by the dates, which cannot tell parts of a day.
  Calendar calendar_of_rows() const {
    Calendar calendar = model_.calendar;
    const auto is_whole_days = [&](double time) {
      const double days = time * days_in(calendar.unit);
      return std::abs(days - std::round(days)) <= 1e-9 * days;
    };
    if (data_ && !(is_whole_days(plan_.row_step) && is_whole_days(plan_.options.end))) {
      calendar.origin.reset();
    }
    return calendar;
  }

  RunRange range_of(StochasticRuns& runs, const RowTimes& times, MemberRange members) const {
    const Start& start = run_->bind(runs.binding(), request_.model.values);
    require_counts_at_start(runs.binding().declared());
    context_.report(runs.binding().warnings());
    return {context_,
            runs,
            start,
            {plan_.options, times, result_.seed},
            members,
            request_.ensemble.runs.has_value(),
            data_ ? &*data_ : nullptr};
  }

  void write_measures(RowSink& rows) {
    if (!run_->measures) {
      run_->measures.emplace(model_, run_->varied, plan_.options, reproduction_numbers_of(model_));
    }
    const std::vector<double> values = run_->pick(request_.model.values);
    if (!values.empty()) {
      ValueBinding binding = run_->measures->new_binding();
      run_->bind(binding, request_.model.values);
      require_counts_at_start(binding.declared());
    }
    const auto new_worker = [&]() -> EnsembleWorker {
      return [&values, worker = run_->measures->new_worker({plan_.options, plan_.rows, result_.seed})](
                 std::uint64_t first, std::size_t count, std::span<const double>) {
        std::vector<double> repeated;
        for (std::size_t i = 0; i < count; ++i) repeated.insert(repeated.end(), values.begin(), values.end());
        return worker(first, count, repeated);
      };
    };
    result_.failures = MeasureTable{model_,       Design{},
                                    replication_, run_->measures->measure_names(),
                                    new_worker,   run_->measures->uses_lanes()}
                           .write(request_.ensemble, context_, rows);
  }

  void write_rows(RowSink& rows) {
    if (!run_->stochastic) {
      run_->stochastic.emplace(observed_ ? *observed_ : model_, plan_.options, run_->varied,
                               request_.recording.summary);
    }
    RunRange range = range_of(*run_->stochastic, plan_.rows, shard_of_runs(request_.ensemble, replication_));
    const std::vector<Statistic>& statistics = replication_.statistics;
    std::vector<std::string> names{"t"};
    if (replication_.is_numbered) names.insert(names.begin(), "run");
    const std::size_t time_column = names.size() - 1;
    std::ranges::copy(replication_.headings_for(range.headings()), std::back_inserter(names));
    const std::uint64_t first_row = range.has_row_at(0) ? 0 : 1;
    const double count = static_cast<double>(plan_.rows.size() - first_row) *
                         static_cast<double>(statistics.empty() ? range.members.count : 1);
    rows.begin({model_.name, std::move(names), time_column, calendar_of_rows(), count});
    if (statistics.empty()) {
      range.write_to(rows);
    } else {
      const RunSample sample = range.sample(needs_values(statistics));
      for (std::uint64_t i = first_row; i < sample.times.size(); ++i) {
        std::vector<double> row = statistics_of(sample.row(i), statistics);
        row.insert(row.begin(), sample.times[i]);
        rows.add(row);
      }
    }
    result_.extinction = range.extinction();
  }

  void record_overview() {
    Model model = observed_ ? *observed_ : model_;
    if (!observed_) model.columns = readable_columns(model);
    const RowTimes times = observed_ ? plan_.rows : rows_to_draw(model, plan_, 400);
    StochasticRuns runs(std::move(model), plan_.options, run_->varied, true);
    RunRange range = range_of(runs, times, shard_of_runs(request_.ensemble, replication_));
    if (range.members.count == 0) return;
    result_.overview = range.sample(true);
    result_.extinction = range.extinction();
  }

  Model with_curves_as_columns(bool is_phase_plane) const {
    const TrajectoryLayout layout(
        model_, is_phase_plane ? TrajectoryLayout::Kind::Phase : TrajectoryLayout::Kind::Summed);
    Model model = model_;
    model.measures.clear();
    model.columns = layout.outputs;
    for (std::size_t i = 0; i < model.columns.size(); ++i) {
      if (layout.blank.series[i].is_sum) model.columns[i].heading += " (total)";
    }
    return model;
  }

  // A figure changes no more after some thousands of runs, so one process makes those again, at its own
  // times.
  void record_trajectories() {
    constexpr std::uint64_t max_runs = 2000;
    const std::uint64_t count = std::min(replication_.runs, max_runs);
    const bool is_phase_plane = request_.recording.trajectory == TrajectoryLayout::Kind::Phase;
    const bool keeps_paths = count <= RunSample::max_paths || is_phase_plane;
    Model model = observed_ ? *observed_ : with_curves_as_columns(is_phase_plane);
    const RowTimes times = observed_ ? plan_.rows : rows_to_draw(model, plan_, keeps_paths ? 2000 : 300);
    StochasticRuns runs(std::move(model), plan_.options, run_->varied, true);
    RunRange range = range_of(runs, times, {0, count});
    range.uses_cluster = false;
    result_.trajectories = range.sample(true, keeps_paths ? RunSample::max_paths : 0);
    result_.extinction_of_trajectories = range.extinction();
  }

  void require_counts_at_start(const Model& model) const {
    if (const auto fault = check_start(model, plan_.options)) throw TaskError(ExitStatus::Fault, {*fault});
  }

  const RunRequest& request_;
  Context& context_;
  RunLease run_;
  const Model& model_;
  RunPlan plan_{{}, {1, 0}};
  Replication replication_;
  StochasticResult result_;
  /// With the arguments of its observations as columns.
  std::optional<Model> observed_;
  std::optional<MadeUpData> data_;
};

}  // namespace

double ExtinctionEstimate::standard_error() const {
  return std::sqrt(probability() * (1 - probability()) / static_cast<double>(runs));
}

std::pair<double, double> ExtinctionEstimate::interval() const {
  const double weight = 1.96 * 1.96 / static_cast<double>(runs);
  const double middle = (probability() + weight / 2) / (1 + weight);
  const double reach = std::hypot(1.96 * standard_error(), weight / 2) / (1 + weight);
  return {died_out > 0 ? middle - reach : 0, middle + reach};
}

StochasticResult run_stochastic(const RunRequest& request, Context& context, RowSink& rows) {
  return StochasticService(request, context).run(rows);
}

}  // namespace epic::services
