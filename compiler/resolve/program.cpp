#include "compiler/resolve/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "compiler/resolve/layer.hpp"
#include "grammar/parser.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

void note_declarations(const std::vector<syntax::Statement>& statements, Module& module) {
  for (const syntax::Statement& statement : statements) {
    if (const auto* it = std::get_if<syntax::Declaration>(&statement)) module.names.insert(it->name.text);
    if (const auto* it = std::get_if<syntax::Index>(&statement)) module.names.insert(it->name.text);
    if (const auto* it = std::get_if<syntax::Function>(&statement)) module.functions.insert(it->name.text);
    if (std::holds_alternative<syntax::Reaction>(statement) ||
        std::holds_alternative<syntax::Equation>(statement)) {
      module.is_library = false;
    }
  }
}

class Gatherer {
 public:
  explicit Gatherer(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  Program gather(const ModelFile& root, const std::vector<std::string>& scenarios) && {
    Loaded& loaded = load(root);
    loaded.module->is_library = false;
    program_.root = loaded.module;
    for (const auto& [scenario, module] : loaded.layer.scenarios()) {
      program_.scenario_names.push_back(scenario->name.text);
      program_.damage.maybe_used.insert(scenario->mentions.begin(), scenario->mentions.end());
    }
    for (const std::string& name : scenarios) apply_combination(name, loaded);
    program_.items = loaded.layer.items();
    return std::move(program_);
  }

 private:
  struct Loaded {
    Module* module;
    Layer layer;
  };

  Module& add_module(Module module) {
    Module& added = *program_.modules.emplace_back(std::make_unique<Module>(std::move(module)));
    added.sees.insert(&added);
    return added;
  }

  Loaded& load(const ModelFile& file) {
    Module& module = add_module({file, parse_file(file.source, diagnostics_)});
    for (const Diagnostic& it : file.warnings) diagnostics_.warning(it.span, it.message, it.advice);
    Layer layer(diagnostics_);
    chain_.push_back(&module);
    for (const syntax::Statement& statement : module.syntax.statements) {
      const auto* request = std::get_if<syntax::Import>(&statement);
      if (request == nullptr || diagnostics_.full()) continue;
      const Loaded* imported = import_module(*request, module);
      if (imported == nullptr) {
        module.syntax.damage.module = true;
      } else if (!module.sees.contains(imported->module)) {
        module.sees.insert(imported->module->sees.begin(), imported->module->sees.end());
        module.names.insert(imported->module->names.begin(), imported->module->names.end());
        module.functions.insert(imported->module->functions.begin(), imported->module->functions.end());
        layer.import_layer(imported->layer, request->module.span);
      }
    }
    chain_.pop_back();
    note_declarations(module.syntax.statements, module);
    layer.add_scenarios(module);
    layer.amend(module, module.syntax.statements);

    const syntax::Damage& damage = module.syntax.damage;
    program_.damage.maybe_declared.insert(damage.maybe_declared.begin(), damage.maybe_declared.end());
    program_.damage.maybe_used.insert(damage.maybe_used.begin(), damage.maybe_used.end());
    program_.damage.dynamics |= damage.dynamics || damage.module;
    program_.damage.module |= damage.module;
    return loaded_.emplace(file.identity, Loaded{&module, std::move(layer)}).first->second;
  }

  std::optional<ModelFile> find_file(const syntax::Import& request, const Module& importer) {
    const syntax::Name& name = request.module;
    if (!request.is_path) {
      if (const BundledFile* bundled = find_bundled(name.text)) return bundled_model_file(*bundled);
      diagnostics_.error(
          name.span, fmt::format("no bundled model or module is called '{}'", name.text),
          suggest(name.text, bundled_names(),
                  fmt::format("for a file of your own write import \"{}.epi\"; 'epic models' lists "
                              "the bundled ones",
                              name.text)));
      return std::nullopt;
    }
    const auto path = importer.file.folder.value_or("") / name.text;
    try {
      if (!importer.file.folder) throw UnreadableText("this model is not in a folder");
      refuse_special_file(path);
      return read_model_file(path);
    } catch (const FileFault& fault) {
      diagnostics_.error(fault.diagnostic.span, fault.diagnostic.message, fault.diagnostic.advice);
      return std::nullopt;
    } catch (const UnreadableText& fault) {
      diagnostics_.error(
          name.span, fmt::format("cannot import {}: {}", path.string(), fault.what()),
          find_bundled(name.text) != nullptr
              ? fmt::format("for the bundled model write 'import {}'", find_bundled(name.text)->name)
              : "the path starts from the folder of the file that holds the import");
      return std::nullopt;
    }
  }

  const Loaded* import_module(const syntax::Import& request, const Module& importer) {
    const Span& span = request.module.span;
    const auto file = find_file(request, importer);
    if (!file) return nullptr;
    if (const auto known = loaded_.find(file->identity); known != loaded_.end()) return &known->second;
    auto open =
        std::ranges::find(chain_, file->identity, [](const Module* module) { return module->file.identity; });
    if (open != chain_.end()) {
      std::string cycle;
      for (; open != chain_.end(); ++open) cycle += (*open)->file.source->name() + " -> ";
      diagnostics_.error(span, fmt::format("import cycle: {}{}", cycle, file->source->name()),
                         "move what these files share into one that imports none of them");
    } else if (chain_.size() > limits::import_depth) {
      diagnostics_.error(span,
                         fmt::format("imports are nested deeper than the limit of {}", limits::import_depth),
                         "merge some of the files");
    } else if (program_.modules.size() > limits::imported_files) {
      diagnostics_.error(span,
                         fmt::format("more files are imported than the limit of {}", limits::imported_files),
                         "merge some of the files");
    } else {
      return &load(*file);
    }
    return nullptr;
  }

  // As `masks+closure`.
  void apply_combination(const std::string& names, Loaded& root) {
    std::map<std::string, std::string> declarers;
    for (const std::string& name : split_outside_brackets(names, '+')) {
      apply_scenario(name, root);
      for (const auto& [scenario, owner] : root.layer.scenarios()) {
        if (scenario->name.text == name) warn_of_overlap(*scenario, declarers);
      }
    }
  }

  void warn_of_overlap(const syntax::Scenario& scenario, std::map<std::string, std::string>& declarers) {
    for (const syntax::Statement& statement : scenario.statements) {
      const auto* declared = std::get_if<syntax::Declaration>(&statement);
      const auto* reaction = std::get_if<syntax::Reaction>(&statement);
      const auto* event = std::get_if<syntax::Event>(&statement);
      const syntax::Name* name =
          declared != nullptr ? &declared->name : (reaction != nullptr ? &reaction->label : nullptr);
      if (event != nullptr) name = &event->label;
      if (name == nullptr || name->text.empty()) continue;
      const std::string earlier = std::exchange(declarers[name->text], scenario.name.text);
      if (earlier.empty()) continue;
      diagnostics_.warning(name->span,
                           fmt::format("scenarios {} and {} both give '{}', and only the later counts",
                                       earlier, scenario.name.text, name->text),
                           "for their effects to multiply, give each a factor of its own, or use events such "
                           "as 'at 0: beta = 0.7*beta'");
    }
  }

  void apply_scenario(const std::string& name, Loaded& root) {
    for (const auto& [scenario, owner] : root.layer.scenarios()) {
      if (scenario->name.text != name) continue;
      Module& module =
          add_module({owner->file, {}, owner->sees, false, true, owner->names, owner->functions});
      note_declarations(scenario->statements, module);
      for (const syntax::Statement& statement : scenario->statements) {
        if (const auto* request = std::get_if<syntax::Import>(&statement)) {
          diagnostics_.error(request->module.span, "a scenario cannot import",
                             "move the import out of the scenario");
        }
      }
      root.layer.amend(module, scenario->statements);
      return;
    }
    const auto& known = program_.scenario_names;
    diagnostics_.error(
        {make_source("⟨scenario⟩", name), 0, name.size()}, fmt::format("unknown scenario '{}'", name),
        suggest(name, known, known.empty() ? "this model has none" : "this model has " + join_words(known)));
  }

  Diagnostics& diagnostics_;
  Program program_;
  std::map<std::string, Loaded> loaded_;
  /// The files whose imports are being read.
  std::vector<const Module*> chain_;
};

}  // namespace

Program gather_program(const ModelFile& root, const std::vector<std::string>& scenarios,
                       Diagnostics& diagnostics) {
  return Gatherer(diagnostics).gather(root, scenarios);
}

}  // namespace epic
