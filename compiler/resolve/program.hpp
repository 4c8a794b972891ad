#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "compiler/model_file.hpp"
#include "grammar/syntax.hpp"
#include "support/diagnostic.hpp"

namespace epic {

struct Module {
  ModelFile file;
  syntax::File syntax{};
  /// Itself and everything that it imports, however indirectly.
  std::set<const Module*> sees{};
  /// It has no reactions or equations, so it need not use all that it declares.
  bool is_library = true;
  bool is_scenario = false;
  /// The names and the functions that it, or anything it sees, declares. Only these hide built-in ones from
  /// it.
  std::set<std::string> names{};
  std::set<std::string> functions{};
};

struct Item {
  const syntax::Statement* statement;
  const Module* module;
};

/// A model's statements once imports, replacements, removals and the chosen scenarios have had their effect.
struct Program {
  std::vector<std::unique_ptr<Module>> modules;
  /// The file that the user named.
  const Module* root = nullptr;
  /// Imported statements come first; a replacement takes the place of what it replaces.
  std::vector<Item> items;
  std::vector<std::string> scenario_names;
  syntax::Damage damage;
};

Program gather_program(const ModelFile& root, const std::vector<std::string>& scenarios,
                       Diagnostics& diagnostics);

}  // namespace epic
