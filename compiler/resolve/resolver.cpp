#include "compiler/resolve/resolver.hpp"

#include <fmt/core.h>

#include "compiler/model/delayed.hpp"
#include "compiler/model/evaluator.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"

namespace epic {

Resolver::Resolver(const Program& program, const Request& request, Diagnostics& diagnostics)
    : program_(program), request_(request), diagnostics_(diagnostics) {}

Resolution Resolver::resolve() && {
  model_.name = program_.root->file.source->name();
  if (model_.name.ends_with(as_imported)) model_.name.resize(model_.name.size() - as_imported.size());
  result_.flows_are_whole = !program_.damage.dynamics;
  for (const auto& module : program_.modules) result_.files.push_back(module->file.identity);

  collect_definitions();
  collect_settings();
  resolve_time();
  for (Definition& definition : definitions_) define(definition, definition.name->span);
  for (const Definition& definition : definitions_) add_bounds_and_prior(definition);
  for_each_statement<syntax::Reaction>(
      [&](const auto& it, const Module& module) { resolve_reaction(it, module); });
  for_each_statement<syntax::Equation>(
      [&](const auto& it, const Module& module) { resolve_equation(it, module); });
  for_each_statement<syntax::Conserve>(
      [&](const auto& it, const Module& module) { resolve_assertion(it, module); });
  for_each_statement<syntax::Infected>(
      [&](const auto& it, const Module& module) { resolve_infected(it, module); });
  for_each_statement<syntax::Hosts>([&](const auto& it, const Module& module) { resolve_hosts(it, module); });
  for_each_statement<syntax::Event>([&](const auto& it, const Module& module) { resolve_event(it, module); });
  detach_parameters();
  model_.columns = outputs(request_.columns, trait::measure, "a column");
  model_.phase = outputs(request_.phase, trait::measure, "a column");
  model_.measures = outputs(request_.measures, trait::incidence, "a measure");
  resolve_quantities();
  resolve_observations();
  check_uncalled_functions();
  attach_tallies();
  lay_out_states();
  check_drivers();
  for (const syntax::Assignment* setting : path_settings_) resolve_path_setting(*setting);
  warn_of_unused_parameters();
  return std::move(result_);
}

Expr Resolver::fail(const Span& span, std::string message, std::string advice) {
  diagnostics_.error(span, std::move(message), std::move(advice));
  return faulty_value();
}

void Resolver::collect_definitions() {
  for (const Item& item : program_.items) {
    const auto* declaration = std::get_if<syntax::Declaration>(item.statement);
    const auto* index = std::get_if<syntax::Index>(item.statement);
    if (declaration == nullptr && index == nullptr) continue;
    const syntax::Name& name = declaration != nullptr ? declaration->name : index->name;
    if (name.text == "t") {
      fail(name.span, "'t' is the time, and cannot be declared", "choose another name");
      continue;
    }
    names_[name.text] = &definitions_.emplace_back(Definition{&name, declaration, index, item.module});
  }
  for_each_statement<syntax::Function>([&](const syntax::Function& function, const Module& module) {
    functions_[function.name.text] = {&function, &module};
  });
  for_each_statement<syntax::Event>([&](const syntax::Event& event, const Module& /*module*/) {
    for (const syntax::Assignment& it : event.assignments) assigned_names_.insert(it.target.text);
  });
  for_each_statement<syntax::Reaction>([&](const syntax::Reaction& reaction, const Module& module) {
    if (!reaction.label.text.empty()) labelled_reactions_[reaction.label.text] = {&reaction, &module};
  });
}

void Resolver::resolve_time() {
  model_.calendar.origin = request_.origin;
  for_each_statement<syntax::Time>([&](const syntax::Time& time, const Module& /*module*/) {
    if (const auto unit = time_unit_named(time.unit.text)) {
      model_.calendar.unit = *unit;
    } else {
      fail(time.unit.span, fmt::format("unknown time unit '{}'", time.unit.text),
           suggest(time.unit.text, {"day", "week", "year"}, "the units are day, week and year"));
    }
    if (!time.origin) return;
    const auto origin = parse_iso_date(time.origin->text);
    if (!origin) {
      fail(time.origin->span, fmt::format("{} is not a date", time.origin->text), "write year-month-day");
    }
    model_.calendar.origin = origin.value_or(0);
  });
}

// By a scenario other than its own, or by a statement that did not parse.
bool Resolver::may_be_used_elsewhere(const Definition& definition) const {
  return !definition.module->is_scenario && program_.damage.maybe_used.contains(definition.name->text);
}

void Resolver::lay_out_states() {
  for (const Definition& definition : definitions_) {
    if (definition.declaration == nullptr || definition.stage != Definition::Stage::Done) continue;
    if (!definition.module->is_library && !may_be_used_elsewhere(definition)) {
      result_.own_symbols.insert(definition.id);
    }
    if (model_.symbols[definition.id].is_declared_state()) model_.place_state(definition.id);
  }
  if (model_.states.empty() && !diagnostics_.has_errors()) {
    fail({program_.root->file.source, 0, 0}, "this model has no compartment or variable",
         "declare its state, as in 'compartment S = 990, I = 10, R'");
  }
  if (request_.columns.empty()) {
    for (const SymbolId id : model_.states) {
      model_.columns.push_back({model_.symbols[id].name, model_.symbols[id].span, model_.symbols[id].binders,
                                model_.reference(id)});
    }
  }
  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    if (model_.symbols[id].storage == Storage::State && !model_.symbols[id].is_declared_state()) {
      model_.place_state(id);
    }
  }
  Evaluator evaluator(model_);
  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    if (model_.symbols[id].is_declared_state()) evaluate_symbol(model_, id, evaluator, model_.initial_state);
    if (model_.symbols[id].lag) start_delayed(model_, id, model_.constants, model_.initial_state);
  }
}

void Resolver::warn_of_unused_parameters() {
  // A misspelt use leaves the real name unused, which the error has already said.
  if (diagnostics_.has_errors()) return;
  std::size_t warned = 0;
  for (const Definition& definition : definitions_) {
    const std::string& name = definition.name->text;
    const bool is_parameter = definition.declaration != nullptr &&
                              definition.declaration->kind == syntax::DeclarationKind::Parameter;
    if (!is_parameter || definition.used || may_be_used_elsewhere(definition)) continue;
    if (definition.module->is_library && definition.settings.empty()) continue;
    const bool imported = definition.module->file.source != program_.root->file.source;
    std::vector<std::string> others;
    for (const Definition& other : definitions_) {
      if (other.used && other.module != definition.module) others.push_back(other.name->text);
    }
    diagnostics_.warning(definition.name->span, fmt::format("parameter '{}' is unused", name),
                         imported ? fmt::format("use it, or add 'remove {}' to your model", name)
                                  : suggest(name, others, "use it, or delete it"));
    if (++warned == limits::messages) return;
  }
}

}  // namespace epic
