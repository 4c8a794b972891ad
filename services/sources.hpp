#pragma once

#include <string>

#include "compiler/check/conservation.hpp"
#include "services/model_request.hpp"

// The services that are about a model's text. They throw TaskError.
namespace epic::services {

struct CheckResult {
  /// Without a model if it has errors, which have then been reported.
  LoadedModel loaded;
  Laws laws{};
};

/// Checks the model under each of its scenarios, and finds its conservation laws.
CheckResult check(const ModelRequest& request, Context& context);

LoadedModel load(const ModelRequest& request, Context& context);

struct ImportResult {
  std::string text;
  /// The text is given all the same, since that is where a fault can be mended.
  bool has_errors = false;
};

/// An SBML file as `.epi` text.
ImportResult import_sbml(const ModelRequest& request, Context& context);

/// A model as SBML, with a warning for each part that is lost.
std::string export_sbml(const ModelRequest& request, Context& context);

}  // namespace epic::services
