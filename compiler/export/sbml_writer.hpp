#pragma once

#include <string>
#include <vector>

#include "compiler/export/content_math.hpp"
#include "compiler/model/stages.hpp"

namespace epic {

/// The model as SBML Level 3 Version 2 that libSBML has validated, with strata and stages written out. What
/// SBML cannot carry is named in `lost`. Throws FileFault.
std::string export_sbml(const Model& model, std::vector<std::string>& lost);

/// The parts of a file that is being written.
struct SbmlDraft {
  explicit SbmlDraft(const Model& declared) : model(expand_stages(declared)) {}

  /// As `<name attributes><math>...</math></name>`, on a line of its own.
  static std::string with_math(std::string_view name, const std::string& attributes, const std::string& math,
                               int depth = 3);
  /// Nothing if it is empty.
  static std::string list(std::string_view name, const std::string& items, int depth = 2);

  Model model;
  SbmlIds ids{model};
  Evaluator evaluate{model};
  ContentMath math{ids, evaluate};
  std::string species{};
  std::string parameters{};
  std::string initial_assignments{};
  std::string rules{};
  std::string reactions{};
  std::string events{};
};

void add_events(SbmlDraft& draft, std::vector<std::string>& lost);

}  // namespace epic
