#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/terminal.hpp"
#include "compiler/export/sbml_writer.hpp"

namespace epic::cli {
namespace {

void write_text(const Arguments& arguments, const LoadedModel& loaded, const std::string& text) {
  ResultFile result(arguments, inputs_of(arguments, loaded));
  result.write(arguments.json
                   ? json_line({{"text", text}, {"diagnostics", diagnostics_json(loaded.diagnostics)}})
                   : text);
  result.commit();
}

}  // namespace

// Text that has a fault is still written, since that is where the fault can be mended.
Status import_command(const Arguments& arguments) {
  if (arguments.model.empty()) throw Refusal(Status::Usage, "no file given", "name an SBML file");
  const ModelFile file = find_model(arguments);
  if (!file.source->name().ends_with(as_imported)) {
    throw Refusal(Status::Fault, fmt::format("{} is not SBML", arguments.model),
                  "to turn a model into SBML, use 'epic export'");
  }
  const LoadedModel loaded = load_model(file);
  print_diagnostics(loaded.diagnostics);
  write_text(arguments, loaded, file.source->text());
  return loaded.model ? Status::Done : Status::Fault;
}

Status export_command(const Arguments& arguments) {
  const ModelFile file = find_model(arguments);
  Request request = request_from(arguments);
  LoadedModel loaded = load_or_refuse(file, request);
  std::vector<std::string> lost;
  const std::string xml = export_sbml(*loaded.model, lost);
  request.keeps_observations = true;
  if (const auto observed = load_model(file, request).model; observed && !observed->observations.empty()) {
    lost.emplace_back("the observations");
  }
  if (!loaded.scenarios.empty() && request.scenarios.empty()) {
    lost.push_back(fmt::format("the scenarios ({})", join_words(loaded.scenarios)));
  }
  for (const std::string& part : lost) {
    loaded.diagnostics.push_back(
        {Severity::Warning,
         {},
         "SBML cannot carry " + part,
         part.starts_with("the scenarios") ? "export each with --scenario" : "keep the .epi file too"});
    print_diagnostics({loaded.diagnostics.back()});
  }
  write_text(arguments, loaded, xml);
  return Status::Done;
}

}  // namespace epic::cli
