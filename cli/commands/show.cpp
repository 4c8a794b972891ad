#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "compiler/jit/compiled_model.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/stoichiometry.hpp"
#include "plot/diagram.hpp"

namespace epic::cli {
namespace {

std::string stoichiometry_text(const Model& model, const Arguments& arguments, const ResultFile& result) {
  if (model.reactions.empty()) {
    throw Refusal(Status::Fault, fmt::format("{} has no reactions, and so no stoichiometry", model.name),
                  "--as odes shows its equations");
  }
  if (!model.equations.empty()) print_note("states that have an equation are left out");
  const Stoichiometry matrix = stoichiometry_of(model);
  if (arguments.json) {
    return json_line(
        {{"states", matrix.states}, {"reactions", matrix.reactions}, {"stoichiometry", matrix.changes}});
  }
  std::vector<Row> rows{{"compartment"}};
  // A spreadsheet would take a heading such as `-> S` for a formula.
  for (const std::string& reaction : matrix.reactions) {
    rows[0].push_back(reaction.starts_with('-') ? "0 " + reaction : reaction);
  }
  for (std::size_t i = 0; i < matrix.states.size(); ++i) {
    rows.push_back({matrix.states[i]});
    for (const double change : matrix.changes[i]) rows.back().push_back(exact(change));
  }
  return table_text(rows, result.is_for_people(), result.shows_colour());
}

std::string form_text(const Model& model, const Arguments& arguments) {
  if (arguments.form == Form::Llvm) {
    const System system = lower(model, {});
    return llvm_text(system.model, kernels_of(system));
  }
  if (arguments.form == Form::Dot) return plot::to_dot(model);
  if (arguments.form == Form::Diagram) {
    if (plot::fits_a_diagram(model)) return plot::diagram_svg(model);
    throw Refusal(Status::Fault,
                  fmt::format("the model has more states and terms than the limit of {} for a diagram",
                              plot::largest_diagram),
                  "use --as dot, and lay that out yourself");
  }
  const OdeSystem system = derive_odes(model, arguments.reduce);
  return arguments.form == Form::Latex ? odes_latex(system) : odes_text(system);
}

}  // namespace

Status show_command(const Arguments& arguments) {
  if (arguments.reduce && arguments.form != Form::Odes && arguments.form != Form::Latex) {
    throw Refusal(Status::Usage, "--reduce applies to equations", "use it with --as odes or --as latex");
  }
  const LoadedModel loaded = load_or_refuse(find_model(arguments), request_from(arguments));
  ResultFile result(arguments, inputs_of(arguments, loaded));
  if (arguments.form == Form::Stoichiometry) {
    result.write(stoichiometry_text(*loaded.model, arguments, result));
  } else {
    const std::string text = form_text(*loaded.model, arguments);
    result.write(arguments.json ? json_line({{"text", text}}) : text);
  }
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
