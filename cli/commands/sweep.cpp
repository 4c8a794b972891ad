#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/ensemble/measure_table.hpp"
#include "cli/ensemble/sweep_design.hpp"
#include "cli/ensemble/varied_names.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "plot/sweep_figure.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

Request with_values(Request request, const Model& model, const std::vector<Varied>& varied,
                    std::span<const double> values) {
  for (std::size_t i = 0; i < varied.size(); ++i) {
    request.settings.push_back(make_source("--vary", setting_of(model, varied[i], values[i])));
  }
  return request;
}

// The model's own values as plain numbers, which cuts a derived parameter loose from its sources.
std::vector<double> present_values(const Model& model, const std::vector<Varied>& varied) {
  std::vector<double> values;
  for (const Varied& it : varied) {
    values.push_back(declared_value(model, it));
  }
  return values;
}

// For values that decide which statements there are, as the number of an Erlang wait's stages does.
class Reloader {
 public:
  Reloader(Arguments arguments, const ModelFile& file, const Request& request, const Model& model,
           const std::vector<Varied>& varied, Row measures, std::uint64_t seed)
      : arguments_(std::move(arguments)),
        file_(file),
        request_(request),
        model_(model),
        varied_(varied),
        measures_(std::move(measures)),
        seed_(seed) {}

  Outcomes operator()(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    const auto values_of = [&](std::size_t member) {
      return values.subspan(member * varied_.size(), varied_.size());
    };
    Outcomes all;
    for (std::size_t from = 0, to = 0; from < count; from = to) {
      while (to < count && std::ranges::equal(values_of(to), values_of(from))) ++to;
      const Outcomes own = measure_or_fail(first + from, to - from, values_of(from));
      all.values.insert(all.values.end(), own.values.begin(), own.values.end());
      all.remarks.insert(all.remarks.end(), own.remarks.begin(), own.remarks.end());
    }
    return all;
  }

 private:
  Outcomes measure(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    const LoadedModel loaded = load_model(file_, with_values(request_, model_, varied_, values));
    if (!loaded.model) throw Refusal(Status::Fault, loaded.diagnostics);
    if (is_stochastic(arguments_.method)) require_counts(*loaded.model);
    const RunPlan plan = plan_quietly(arguments_, loaded);
    EnsembleOptions options{.run = plan.options, .rows = plan.rows, .seed = seed_, .allows_lanes = false};
    supply_to_members(*loaded.model, options);
    const Ensemble ensemble(*loaded.model, {}, options);
    if (ensemble.measure_names() != measures_) {
      throw Refusal(Status::Fault, "these values change the strata of a measure",
                    "measure totals, as in 'final(sum(R))'");
    }
    return ensemble.new_worker()(first, count, {});
  }

  Outcomes measure_or_fail(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    Diagnostic fault;
    try {
      return measure(first, count, values);
    } catch (const Refusal& refusal) {
      fault = *std::ranges::find(refusal.diagnostics, Severity::Error, &Diagnostic::severity);
    } catch (const NumericalFailure& failure) {
      fault = failure.diagnostic;
    }
    Outcomes failed{std::vector<double>(count * measures_.size(), NAN), {}};
    for (std::size_t i = 0; i < count; ++i) failed.remarks.push_back({first + i, fault});
    return failed;
  }

  Arguments arguments_;
  const ModelFile& file_;
  const Request& request_;
  const Model& model_;
  const std::vector<Varied>& varied_;
  Row measures_;
  std::uint64_t seed_;
};

// A setting may change the order of the symbols, so they are looked up again.
LoadedModel load_for_sweeping(const ModelFile& file, const Request& request, const Model& model,
                              std::vector<Varied>& varied) {
  LoadedModel loaded = load_quietly(file, with_values(request, model, varied, present_values(model, varied)));
  for (Varied& it : varied) it = *find_varied(*loaded.model, it.name);
  return loaded;
}

// A table of draws easily holds the very value that a scenario is about.
void warn_of_undone_scenario(const ModelFile& file, Request request, LoadedModel& loaded,
                             const std::vector<Varied>& varied) {
  if (std::exchange(request.scenarios, {}).empty()) return;
  const LoadedModel baseline = load_model(file, request);
  for (const Varied& it : varied) {
    if (!baseline.model || !is_declared_anew(*baseline.model, *loaded.model, it.name)) continue;
    print_diagnostics({loaded.diagnostics.emplace_back(Diagnostic{
        Severity::Warning, loaded.model->symbols[it.symbol].span,
        fmt::format("the sweep's values of {} replace the scenario's", it.name),
        "to keep the scenario's, name the other columns with --vary, or use 'epic compare --from'"})});
  }
}

}  // namespace

Status sweep_command(const Arguments& arguments) {
  Request request = request_from(arguments);
  request_run(arguments, request);
  const Replication replication = replication_of(arguments);
  Request with_ranges = request;
  const SweepFlags flags(arguments, with_ranges);
  const ModelFile file = find_model(arguments);
  const LoadedModel written = load_or_refuse(file, with_ranges);
  if (request.measures.empty()) {
    request.measures = {flag_source("--measure", default_measures({&*written.model}))};
  }

  const auto seed = is_stochastic(arguments.method) || arguments.sample_size
                        ? std::optional(seed_of(arguments))
                        : std::nullopt;
  const Design design = flags.design(written, seed.value_or(0));

  std::vector<Varied> varied = design.varied();
  LoadedModel loaded = load_for_sweeping(file, request, *written.model, varied);
  if (arguments.sets_file) warn_of_undone_scenario(file, request, loaded, varied);
  if (is_stochastic(arguments.method)) check_for_jumps(loaded);
  const RunPlan plan = plan_run(arguments, loaded);
  std::vector<std::string> inputs = inputs_of(arguments, loaded);
  if (arguments.sets_file) inputs.push_back(*arguments.sets_file);
  ResultFile result(arguments, inputs);
  PlotFile picture(arguments, inputs);

  const bool reloads = changes_shape(*loaded.model, varied);
  EnsembleOptions options{
      .run = plan.options, .rows = plan.rows, .seed = seed.value_or(0), .allows_lanes = !reloads};
  supply_to_members(*loaded.model, options);
  const Ensemble ensemble(*loaded.model, varied, options);
  const Row measures = ensemble.measure_names();
  const auto new_worker = [&] {
    return reloads ? Reloader(arguments, file, request, *loaded.model, varied, measures, options.seed)
                   : ensemble.new_worker();
  };
  MeasureTable table{design, replication, measures, new_worker, ensemble.uses_lanes(), seed};
  std::optional<plot::SweepFigure> figure;
  if (arguments.plot) {
    figure.emplace(*loaded.model, design, replication.headings_for(measures),
                   replication.is_numbered ? replication.runs : 1);
    table.watch = std::bind_front(&plot::SweepFigure::add, &*figure);
  }
  const Status status = table.write(arguments, loaded, result);
  if (figure) picture.write(figure->finished(arguments.logarithmic), loaded, {{"Ranges", figure->ranges()}});
  picture.commit();
  result.commit();
  return status;
}

}  // namespace epic::cli
