#include "services/sources.hpp"

#include <fmt/core.h>

#include "compiler/export/sbml_writer.hpp"

namespace epic::services {

CheckResult check(const ModelRequest& request, Context& context) {
  const ModelFile file = find_model(request, context);
  CheckResult result{load_with_every_scenario(file, request_from(request, context))};
  context.has_read(result.loaded.files);
  context.report(result.loaded.diagnostics);
  if (result.loaded.model) result.laws = derive_laws(*result.loaded.model);
  return result;
}

LoadedModel load(const ModelRequest& request, Context& context) {
  const ModelFile file = find_model(request, context);
  return load_and_report(file, request_from(request, context), context);
}

ImportResult import_sbml(const ModelRequest& request, Context& context) {
  if (request.path.empty()) throw usage_error("no file given", "name an SBML file");
  const ModelFile file = find_model(request, context);
  if (!file.source->name().ends_with(as_imported)) {
    throw file_error(fmt::format("{} is not SBML", request.path),
                     "to turn a model into SBML, use 'epic export'");
  }
  const LoadedModel loaded = load_model(file);
  context.report(loaded.diagnostics);
  context.has_read(loaded.files);
  return {file.source->text(), !loaded.model};
}

std::string export_sbml(const ModelRequest& request, Context& context) {
  const ModelFile file = find_model(request, context);
  Request asked = request_from(request, context);
  const LoadedModel loaded = load_and_report(file, asked, context);
  std::vector<std::string> lost;
  std::string xml = epic::export_sbml(*loaded.model, lost);
  asked.keeps_observations = true;
  if (const auto observed = load_model(file, asked).model; observed && !observed->observations.empty()) {
    lost.emplace_back("the observations");
  }
  for (const std::string& part : lost) context.warn("SBML cannot carry " + part, "keep the .epi file too");
  if (!loaded.scenarios.empty() && asked.scenarios.empty()) {
    context.warn(fmt::format("SBML cannot carry the scenarios ({})", join_words(loaded.scenarios)),
                 "export each with ⟨scenario⟩");
  }
  return xml;
}

}  // namespace epic::services
