#include "cli/ensemble/stochastic_run.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cli/commands/run_summary.hpp"
#include "cli/ensemble/measure_table.hpp"
#include "cli/ensemble/run_rows.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "plot/random_figure.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

struct ExtinctionReport {
  Json json{};
  std::string sentence{};
};

ExtinctionReport report_on(const RandomRuns& runs, const Fates& fates) {
  const auto [died, took_off, undecided] = fates;
  const auto count = static_cast<double>(died + took_off + undecided);
  if (!runs.extinction() || count < 2) return {};
  const double limit = runs.extinction()->case_limit();
  const double share = static_cast<double>(died) / count;
  const double error = std::sqrt(share * (1 - share) / count);
  // Wilson's interval, which still has a width when no run, or every run, dies out.
  const double prior = 1.96 * 1.96 / count;
  const double middle = (share + prior / 2) / (1 + prior);
  const double reach = std::hypot(1.96 * error, prior / 2) / (1 + prior);
  std::string sentence =
      fmt::format("{} of {} runs died out{}: probability {:.3g} (95% interval {:.3g} to {:.3g})", died, count,
                  std::isfinite(limit) ? fmt::format(" early, with fewer than {} new cases", limit) : "",
                  share, died > 0 ? middle - reach : 0, middle + reach);
  if (undecided > 0 && std::isfinite(limit)) {
    sentence += fmt::format("; {} more still might after --t", undecided);
  }
  return {{{"probability", share},
           {"standard_error", error},
           {"runs", died},
           {"undecided", undecided},
           {"case_limit", limit}},
          sentence};
}

std::vector<Statistic> statistics_named(std::initializer_list<const char*> names) {
  std::vector<Statistic> statistics;
  for (const char* name : names) statistics.push_back(*Statistic::named(name));
  return statistics;
}

std::vector<Row> final_values(const Row& names, Spread& spread, std::uint64_t runs) {
  const auto statistics =
      runs > 1 ? statistics_named({"mean", "sd", "q05", "median", "q95"}) : statistics_named({"mean"});
  std::vector<Row> rows{runs > 1 ? Row{"", "initial", "final mean", "sd", "5%", "median", "95%"}
                                 : Row{"", "initial", "final"}};
  for (std::size_t i = 0; i < std::min<std::size_t>(names.size(), 40); ++i) {
    Row& row = rows.emplace_back(Row{names[i], rounded(spread.cells[i](statistics[0]))});
    for (const Statistic& statistic : statistics) {
      row.push_back(rounded(spread.cells[spread.cells.size() - spread.width + i](statistic)));
    }
  }
  return rows;
}

// An incidence has a value only for the rows that were asked for.
RowTimes rows_to_draw(const Model& model, const RunPlan& plan, double count) {
  const bool needs_rows =
      std::ranges::any_of(model.columns, [](const Output& it) { return it.value.has(trait::incidence); });
  return needs_rows || plan.options.end == 0 ? plan.rows
                                             : RowTimes(plan.options.end / count, plan.options.end);
}

class StochasticRun {
 public:
  StochasticRun(const Arguments& arguments, const LoadedModel& loaded, ResultFile& result)
      : arguments_(arguments),
        loaded_(loaded),
        model_(*loaded.model),
        result_(result),
        plan_(plan_run(arguments, loaded)),
        replication_(replication_of(arguments)),
        seed_(seed_of(arguments)) {}

  const RunPlan& plan() const { return plan_; }

  Status write() {
    if (!arguments_.measures.empty()) return write_measures();
    if (!result_.is_for_people() || !replication_.statistics.empty()) return write_rows();
    write_summary();
    return Status::Done;
  }

  // A picture changes no more after some thousands of runs, so one process makes those again.
  void draw(PlotFile& picture, plot::Run run) const {
    constexpr std::uint64_t most_runs = 2000;
    const std::uint64_t count = std::min(replication_.runs, most_runs);
    const bool shows_paths = count <= plot::most_paths || arguments_.phase;
    plot::RandomFigure figure(run.model, arguments_.phase.has_value());
    const RowTimes rows = rows_to_draw(run.model, plan_, shows_paths ? 2000 : 300);
    const RandomRuns runs(std::move(run.model), plan_.options, rows, seed_);
    Arguments alone = arguments_;
    alone.cluster = nullptr;
    Spread spread = spread_of(alone, runs, {0, count}, true);
    if (shows_paths) {
      figure.add_paths(runs, count);
    } else {
      figure.add_bands(rows, spread.cells, count);
    }
    picture.write(figure.finished(arguments_.logarithmic), loaded_,
                  {{"Values", final_values(runs.headings(), spread, count)}},
                  {fmt::format("From {} with --seed {}.", count_of(count, "run", "runs"), seed_),
                   report_on(runs, spread.fates).sentence});
  }

 private:
  Status write_measures() {
    EnsembleOptions options{plan_.options, plan_.rows, seed_};
    supply_to_members(model_, options);
    const Ensemble ensemble(model_, {}, options);
    const Design one_set;
    return MeasureTable{
        one_set, replication_, ensemble.measure_names(), [&] { return ensemble.new_worker(); }, false, seed_}
        .write(arguments_, loaded_, result_);
  }

  Fates write_statistics(const RandomRuns& runs, RowStream& stream) {
    Spread spread = spread_of(arguments_, runs, shard_of_runs(arguments_, replication_),
                              needs_values(replication_.statistics));
    for (std::uint64_t row = 0; row < runs.rows().size(); ++row) {
      std::string text;
      stream.add_time(text, model_.calendar, runs.rows()[row]);
      stream.add_cells(text, statistics_of(spread.row(row), replication_.statistics));
      stream.end_row(text);
      stream.write(text);
    }
    return spread.fates;
  }

  Status write_rows() {
    const RandomRuns runs(model_, plan_.options, plan_.rows, seed_);
    Row headings = RowStream::time_headings(model_.calendar);
    if (replication_.is_numbered) headings.insert(headings.begin(), "run");
    std::ranges::copy(replication_.headings_for(runs.headings()), std::back_inserter(headings));
    RowStream stream(arguments_, result_, model_.name, std::move(headings));
    std::vector<Diagnostic> messages = loaded_.diagnostics;
    try {
      const Fates fates = replication_.statistics.empty()
                              ? write_runs(arguments_, runs, model_.calendar, replication_, stream)
                              : write_statistics(runs, stream);
      const ExtinctionReport extinction = report_on(runs, fates);
      stream.finish(
          {{"seed", seed_}, {"extinction", extinction.json}, {"diagnostics", diagnostics_json(messages)}});
      result_.flush();
      if (!arguments_.json && !extinction.sentence.empty()) print_note(extinction.sentence);
      return Status::Done;
    } catch (const NumericalFailure& failure) {
      messages.push_back(failure.diagnostic);
      if (arguments_.json) stream.finish({{"seed", seed_}, {"diagnostics", diagnostics_json(messages)}});
      result_.abandon();
      print_diagnostics({failure.diagnostic});
      return Status::Numerical;
    }
  }

  void write_summary() {
    Model model = model_;
    model.columns = readable_columns(model);
    const RowTimes rows = rows_to_draw(model, plan_, 400);
    const RandomRuns runs(std::move(model), plan_.options, rows, seed_);
    const Stretch members = shard_of_runs(arguments_, replication_);
    if (members.count == 0) return;
    Spread spread = spread_of(arguments_, runs, members, true);
    std::vector<std::vector<Extremum>> medians(spread.width);
    const Statistic median = *Statistic::named("median");
    for (std::size_t cell = 0; cell < spread.cells.size(); ++cell) {
      medians[cell % spread.width].push_back({rows[cell / spread.width], spread.cells[cell](median)});
    }
    const bool colour = result_.shows_colour();
    if (members.count > 1) {
      result_.write(painted(fmt::format("The median of {} runs", members.count), "1", colour) + '\n');
    }
    result_.write(curves_text(runs.headings(), medians, model_.calendar, plan_.options.end,
                              arguments_.logarithmic, colour));
    result_.write(aligned_table(final_values(runs.headings(), spread, members.count), colour) + '\n');
    if (const std::string sentence = report_on(runs, spread.fates).sentence; !sentence.empty()) {
      result_.write(sentence + ".\n");
    }
    result_.write(rows_hint(colour));
  }

  const Arguments& arguments_;
  const LoadedModel& loaded_;
  const Model& model_;
  ResultFile& result_;
  RunPlan plan_;
  Replication replication_;
  std::uint64_t seed_;
};

}  // namespace

Status run_at_random(const Arguments& arguments) {
  Request request = request_from(arguments);
  request_run(arguments, request);
  const ModelFile file = find_model(arguments);
  LoadedModel loaded = load_or_refuse(file, request);
  check_for_jumps(loaded);
  ResultFile result(arguments, inputs_of(arguments, loaded));
  PlotFile picture(arguments, inputs_of(arguments, loaded));
  StochasticRun run(arguments, loaded, result);
  const Status status = run.write();
  if (status != Status::Done && arguments.measures.empty()) return status;
  if (picture) run.draw(picture, picture.run_of(file, request, run.plan()));
  picture.commit();
  result.commit();
  return status;
}

}  // namespace epic::cli
