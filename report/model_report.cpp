#include "report/model_report.hpp"

#include <fmt/core.h>

#include "compiler/jit/compiled_model.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/stoichiometry.hpp"
#include "plot/diagram.hpp"
#include "report/law_list.hpp"
#include "support/text.hpp"

namespace epic::report {
namespace {

std::string verdict(const Model& model, std::size_t warnings) {
  std::vector<std::string> parts{count_of(model.declared_state_size(), "state", "states")};
  if (!model.reactions.empty()) parts.push_back(count_of(model.reactions.size(), "reaction", "reactions"));
  if (!model.equations.empty()) parts.push_back(count_of(model.equations.size(), "equation", "equations"));
  if (!model.events.empty()) parts.push_back(count_of(model.events.size(), "event", "events"));
  std::string text =
      fmt::format("{}: {}; {}.\n", printable(model.name), join_words(parts),
                  warnings == 0 ? "no faults found" : count_of(warnings, "warning", "warnings"));
  for (const Assertion& assertion : model.assertions) {
    text += fmt::format("Proved: {} is conserved.\n", printable(assertion.span.excerpt()));
  }
  return text;
}

}  // namespace

Json json_of(const services::CheckResult& result) {
  const std::optional<Model>& model = result.loaded.model;
  return {{"conservation_laws", model ? laws_json(*model, result.laws.list) : Json::array()},
          {"conservation_laws_complete", model && result.laws.complete}};
}

std::string text_of(const services::CheckResult& result, const Screen& screen) {
  const std::optional<Model>& model = result.loaded.model;
  if (!model) return "";
  return verdict(*model, result.loaded.diagnostics.size()) + '\n' +
         list_laws(*model, result.laws, {}).text(screen);
}

std::string model_text(const Model& model, ModelForm form, bool reduces) {
  if (form == ModelForm::Llvm) {
    const System system = lower(model, {});
    return llvm_text(system.model, kernels_of(system));
  }
  if (form == ModelForm::Dot) return plot::to_dot(model);
  if (form == ModelForm::Diagram) {
    if (plot::fits_a_diagram(model)) return plot::diagram_svg(model);
    throw file_error(fmt::format("the model has more states and terms than the limit of {} for a diagram",
                                 plot::largest_diagram),
                     "use ⟨as dot⟩, and lay that out yourself");
  }
  const OdeSystem system = derive_odes(model, reduces);
  return form == ModelForm::Latex ? odes_latex(system) : odes_text(system);
}

std::vector<Row> stoichiometry_rows(const Model& model) {
  const Stoichiometry matrix = stoichiometry_of(model);
  std::vector<Row> rows{{"compartment"}};
  // A spreadsheet would take a heading such as `-> S` for a formula.
  for (const std::string& reaction : matrix.reactions) {
    rows[0].push_back(reaction.starts_with('-') ? "0 " + reaction : reaction);
  }
  for (std::size_t i = 0; i < matrix.states.size(); ++i) {
    rows.push_back({matrix.states[i]});
    for (const double change : matrix.changes[i]) rows.back().push_back(exact(change));
  }
  return rows;
}

Json stoichiometry_json(const Model& model) {
  const Stoichiometry matrix = stoichiometry_of(model);
  return {{"states", matrix.states}, {"reactions", matrix.reactions}, {"stoichiometry", matrix.changes}};
}

}  // namespace epic::report
