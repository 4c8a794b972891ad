#include <algorithm>
#include <cmath>

#include "cli/commands/analysis_report.hpp"
#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic::cli {
namespace {

std::string analysis_text(const Model& model, const Analysis& analysis, bool colour) {
  std::string text;
  for (const plot::ResultTable& table : analysis_tables(model, analysis)) {
    text += painted(table.title, "1", colour) + '\n' + aligned_table(table.rows, false, "  ") + '\n';
  }
  for (const std::string& note : analysis_notes(analysis)) text += painted(note, "2", colour) + '\n';
  return text.ends_with("\n\n") ? text.substr(0, text.size() - 1) : text;
}

// A stable equilibrium is a filled dot, and an unstable one an open dot.
void mark_equilibria(const Analysis& analysis, const Model& drawn, plot::Panel& panel) {
  for (const Equilibrium& it : analysis.equilibria.value.value_or(std::vector<Equilibrium>{})) {
    State state = it.state;
    state.resize(drawn.initial_state.size(), NAN);
    Evaluator evaluate(drawn, drawn.constants, state, 0);
    const auto total = [&](const Output& column) {
      double sum = column.value.has(trait::only_for_outputs) ? NAN : 0;
      evaluate.for_each({column.binders}, [&] { sum += evaluate(column.value); });
      return sum;
    };
    panel.marks.push_back({{total(drawn.columns[0]), total(drawn.columns[1])},
                           std::nullopt,
                           std::string(name_of(it.kind)),
                           it.stable});
  }
}

// Unless --show says otherwise, the states and Rt.
void request_curves(const Model& model, const Analysis& analysis, Request& request) {
  if (!request.columns.empty() || !analysis.initial_number.value ||
      model.initial_state.size() > large_model_states) {
    return;
  }
  for (const Output& column : model.columns) request.columns.push_back(flag_source("--show", column.heading));
  request.columns.push_back(flag_source("--show", "Rt()"));
}

}  // namespace

Status analyze_command(const Arguments& arguments) {
  Request request = request_from(arguments);
  Arguments timed = arguments;
  if (timed.end.empty()) timed.end = "0";
  request_run(timed, request);
  const ModelFile file = find_model(arguments);
  const LoadedModel loaded = load_or_refuse(file, request);
  const Model& model = *loaded.model;
  RunPlan plan = plan_run(timed, loaded);
  ResultFile result(arguments, inputs_of(arguments, loaded));
  PlotFile picture(arguments, inputs_of(arguments, loaded));

  const Analysis analysis =
      analyse(model, arguments.end.empty() ? std::nullopt : std::optional(plan.options.end), plan.options);
  if (picture) {
    plan.options.end = analysis.end;
    plan.rows = RowTimes(std::max(loaded.quantities[1], analysis.end / 1e6), analysis.end);
    request_curves(model, analysis, request);
    const plot::Run run = picture.run_of(file, request, plan);
    plot::Figure figure = picture.figure_of({run});
    if (figure.abscissa == plot::Abscissa::State) mark_equilibria(analysis, run.model, figure.panels.front());
    picture.write(figure, loaded, analysis_tables(model, analysis), analysis_notes(analysis));
  }
  if (arguments.json) {
    Json object = analysis_json(model, analysis);
    object["diagnostics"] = diagnostics_json(loaded.diagnostics);
    result.write(json_line(object));
  } else {
    result.write(analysis_text(model, analysis, result.shows_colour()));
  }
  picture.commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
