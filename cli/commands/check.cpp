#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/law_list.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/terminal.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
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

Status check_command(const Arguments& arguments) {
  const LoadedModel loaded = load_with_every_scenario(find_model(arguments), request_from(arguments));
  ResultFile result(arguments, inputs_of(arguments, loaded));
  const Laws laws = loaded.model ? derive_laws(*loaded.model) : Laws{};
  print_diagnostics(loaded.diagnostics);
  if (arguments.json) {
    result.write(
        json_line({{"conservation_laws", loaded.model ? laws_json(*loaded.model, laws.list) : Json::array()},
                   {"conservation_laws_complete", loaded.model && laws.complete},
                   {"diagnostics", diagnostics_json(loaded.diagnostics)}}));
  } else if (loaded.model) {
    result.write(verdict(*loaded.model, loaded.diagnostics.size()) + '\n' +
                 list_laws(*loaded.model, laws, {}).text(result.shows_colour()));
  }
  if (loaded.model || arguments.json) result.commit();
  return loaded.model ? Status::Done : status_of(loaded.diagnostics);
}

}  // namespace epic::cli
