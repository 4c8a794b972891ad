#include <unistd.h>

#include <algorithm>
#include <iterator>
#include <set>

#include "analysis/reproduction.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/run_summary.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/row_stream.hpp"
#include "cli/ensemble/stochastic_run.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/progress.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "runtime/failure.hpp"
#include "runtime/measures.hpp"
#include "runtime/observers/drift.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/simulation.hpp"

namespace epic::cli {
namespace {

Row headings_of(const CompiledModel& compiled) {
  Row headings = RowStream::time_headings(compiled.model().calendar);
  std::ranges::copy(OutputReader(compiled, 0).headings(), std::back_inserter(headings));
  return headings;
}

// CSV and JSON rows differ only in the quotation marks around the date.
void append_row(std::string& line, const Calendar& calendar, std::string_view quote, double t,
                std::span<const double> values) {
  append_number(line, t);
  if (const auto date = calendar.date_at(t)) {
    line.append(",").append(quote).append(format_date(*date)).append(quote);
  }
  for (const double value : values) {
    line += ',';
    append_number(line, value);
  }
}

void run_to_csv(const Model& model, const RunPlan& plan, ProgressBar& progress, ResultFile& result,
                std::vector<Diagnostic>& messages) {
  const CompiledModel compiled(model, {model.columns});
  result.write(csv_line(headings_of(compiled)));
  std::string line;
  RowSampler rows(compiled, 0, plan.rows, [&](double t, std::span<const double> values) {
    line.clear();
    append_row(line, model.calendar, "", t, values);
    result.write(line += '\n');
    progress.reach(t);
  });
  messages = simulate(compiled, plan.options, {&rows, &progress}).warnings;
}

// Leaves the object open after the member "rows", for the caller to add the diagnostics.
void run_to_json(const Model& model, const RunPlan& plan, ProgressBar& progress, ResultFile& result,
                 std::vector<Diagnostic>& messages) {
  const CompiledModel compiled(model, {model.columns});
  const Laws laws = derive_laws(model);
  DriftTracker drift(laws.list, model, compiled.model());
  PeakTracker peaks(compiled, 0, plan.options.end);
  result.write(R"({"model":)" + json_text(model.name) + R"(,"columns":)" + json_text(headings_of(compiled)) +
               R"(,"rows":[)");
  std::string line;
  std::vector<double> last_row;
  RowSampler rows(compiled, 0, plan.rows, [&](double t, std::span<const double> values) {
    line = line.empty() ? "\n[" : ",\n[";
    append_row(line, model.calendar, "\"", t, values);
    result.write(line += ']');
    peaks.observe_row(t, values);
    last_row.assign(values.begin(), values.end());
    progress.reach(t);
  });
  try {
    messages = simulate(compiled, plan.options, {&rows, &peaks, &drift, &progress}).warnings;
  } catch (const NumericalFailure&) {
    result.write("\n]");
    throw;
  }

  Json finals = Json::object();
  Json maxima = Json::object();
  std::set<std::string> seen;
  const Row names = OutputReader(compiled, 0).headings();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!seen.insert(names[i]).second) continue;
    add_member(finals, names[i], last_row[i]);
    add_member(maxima, names[i], {{"t", peaks.peaks()[i].t}, {"value", peaks.peaks()[i].value}});
  }
  Json kept = laws_json(model, laws.list);
  for (std::size_t i = 0; i < kept.size(); ++i) kept[i]["drift"] = drift.drifts()[i];
  result.write("\n],\"final\":" + json_text(finals) + R"(,"peaks":)" + json_text(maxima) +
               R"(,"conservation_laws":)" + json_text(kept));
}

void print_measures(const Arguments& arguments, LoadedModel& loaded, const RunPlan& plan,
                    ResultFile& result) {
  ProgressBar progress(plan.options.end, true);
  const Measurements measured = take_measures(*loaded.model, plan.options, plan.rows, {&progress});
  progress.erase();
  print_diagnostics(measured.warnings);
  loaded.diagnostics.insert(loaded.diagnostics.end(), measured.warnings.begin(), measured.warnings.end());
  Json values = Json::object();
  std::vector<Row> list{{"measure", "value"}};
  Row row;
  for (std::size_t i = 0; i < measured.names.size(); ++i) {
    values[measured.names[i]] = measured.values[i];
    list.push_back({measured.names[i], rounded(measured.values[i])});
    row.push_back(exact(measured.values[i]));
  }
  if (arguments.json) {
    result.write(json_line({{"measures", values}, {"diagnostics", diagnostics_json(loaded.diagnostics)}}));
  } else {
    result.write(result.is_for_people() ? aligned_table(list, result.shows_colour())
                                        : csv_line(measured.names) + csv_line(row));
  }
  result.commit();
}

void draw(PlotFile& picture, const ModelFile& file, const Request& request, const LoadedModel& loaded,
          const RunPlan& plan) {
  const plot::Figure figure = picture.figure_of({picture.run_of(file, request, plan)});
  if (!picture.is_report()) return picture.write(figure, loaded, {});
  ProgressBar progress(plan.options.end, true);
  const RunSummary summary = summarise_run(*loaded.model, plan, progress);
  std::vector<plot::ResultTable> tables{{"Values", summary.values}};
  if (!summary.laws.rows.empty()) tables.push_back({"Conservation laws", summary.laws.rows});
  picture.write(figure, loaded, tables, summary.laws.remarks);
}

}  // namespace

Status run_command(const Arguments& arguments) {
  if (!arguments.columns.empty() && !arguments.measures.empty() && !arguments.plot) {
    throw Refusal(Status::Usage, "--show gives rows, and --measure one value for the whole run",
                  "use one of them");
  }
  if (is_stochastic(arguments.method)) return run_at_random(arguments);
  replication_of(arguments);
  if (arguments.shard) {
    throw Refusal(Status::Usage, "one run cannot be cut into shards",
                  "--shard is for sweeps and for stochastic runs");
  }
  Request request = request_from(arguments);
  request_run(arguments, request);
  const ModelFile file = find_model(arguments);
  LoadedModel loaded = load_or_refuse(file, request);
  RunPlan plan = plan_run(arguments, loaded);
  ResultFile result(arguments, inputs_of(arguments, loaded));
  PlotFile picture(arguments, inputs_of(arguments, loaded));
  supply_reproduction_numbers(*loaded.model, plan.options);
  if (picture) draw(picture, file, request, loaded, plan);
  if (!arguments.measures.empty()) {
    print_measures(arguments, loaded, plan, result);
    picture.commit();
    return Status::Done;
  }

  ProgressBar progress(plan.options.end,
                       result.is_for_people() || arguments.output || isatty(STDOUT_FILENO) == 0);
  std::vector<Diagnostic> messages;
  Status status = Status::Done;
  try {
    if (result.is_for_people()) {
      const RunSummary summary = summarise_run(*loaded.model, plan, progress);
      result.write(summary_text(summary, loaded.model->calendar, plan.options.end, arguments.logarithmic,
                                result.shows_colour()));
      messages = summary.warnings;
    } else {
      (arguments.json ? run_to_json : run_to_csv)(*loaded.model, plan, progress, result, messages);
    }
  } catch (const NumericalFailure& failure) {
    messages = {failure.diagnostic};
    status = Status::Numerical;
  }
  progress.erase();
  loaded.diagnostics.insert(loaded.diagnostics.end(), messages.begin(), messages.end());
  if (arguments.json) {
    result.write(R"(,"diagnostics":)" + json_text(diagnostics_json(loaded.diagnostics)) + "}\n");
  }
  if (status == Status::Done) {
    picture.commit();
    result.commit();
  } else {
    result.abandon();
  }
  print_diagnostics(messages);
  return status;
}

}  // namespace epic::cli
