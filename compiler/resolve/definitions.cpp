#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/values.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/resolve/resolver.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

struct Role {
  SymbolKind kind;
  Traits barred;
  std::string_view words;
};

Role role_of(syntax::DeclarationKind kind) {
  constexpr Traits not_at_start = trait::only_for_outputs;
  switch (kind) {
    case syntax::DeclarationKind::SignedCompartment:
    case syntax::DeclarationKind::Compartment:
      return {SymbolKind::Compartment, not_at_start, "an initial value"};
    case syntax::DeclarationKind::Variable: return {SymbolKind::Variable, not_at_start, "an initial value"};
    case syntax::DeclarationKind::Parameter: return {SymbolKind::Parameter, trait::moving, "a parameter"};
    default: return {SymbolKind::Let, 0, "a 'let'"};
  }
}

}  // namespace

Resolver::Definition* Resolver::definition_named(const std::string& name) {
  const auto found = names_.find(name);
  return found != names_.end() ? found->second : nullptr;
}

bool Resolver::define(Definition& definition, const Span& use) {
  using enum Definition::Stage;
  const std::string& name = definition.name->text;
  if (definition.stage == Open) {
    std::string cycle;
    for (auto open = std::ranges::find(open_names_, name); open != open_names_.end(); ++open) {
      cycle += *open + " -> ";
    }
    fail(use, fmt::format("cycle of definitions: {}{}", cycle, name),
         "give one of them a value that does not rest on the others, such as a parameter N0 for the starting "
         "total");
    return false;
  }
  if (definition.stage == Waiting) {
    definition.stage = Open;
    open_names_.push_back(name);
    // A function may be called again from within a definition that it uses, without being recursive.
    auto callers = std::exchange(open_functions_, {});
    const bool defined = definition.index != nullptr ? define_index(definition) : define_symbol(definition);
    open_functions_ = std::move(callers);
    open_names_.pop_back();
    definition.stage = defined ? Done : Failed;
  }
  return definition.stage == Done;
}

std::optional<std::int64_t> Resolver::whole_number(const syntax::Expr& syntax, const Scope& scope,
                                                   std::string_view role) {
  const Expr resolved = value(syntax, scope, trait::varying, role);
  if (resolved.has(trait::faulty)) return std::nullopt;
  if (!free_binders(resolved).empty()) {
    fail(syntax.span, fmt::format("{} cannot differ between strata", role), "give one whole number");
    return std::nullopt;
  }
  model_.sizes.push_back(resolved);
  const double count = Evaluator(model_)(resolved);
  if (count == std::floor(count) && std::abs(count) < 1e15) return static_cast<std::int64_t>(count);
  fail(syntax.span, fmt::format("{} must be a whole number below 1e15, and this is {}", role, count),
       "round it");
  return std::nullopt;
}

bool Resolver::define_index(Definition& definition) {
  const syntax::Index& syntax = *definition.index;
  Index index{syntax.name.text, 1, syntax.labels.size()};
  std::set<std::string> seen;
  for (const syntax::Name& label : syntax.labels) {
    if (!seen.insert(label.text).second) {
      fail(label.span, fmt::format("'{}' is in index {} twice", label.text, index.name),
           "rename or delete one");
    }
    index.labels.push_back(label.text);
  }
  if (syntax.range) {
    const auto first = whole_number(syntax.range->lower, {definition.module}, "the end of an index");
    const auto last = whole_number(syntax.range->upper, {definition.module}, "the end of an index");
    if (!first || !last) return false;
    if (*last < *first) {
      fail(syntax.range->upper.span, fmt::format("index {} is empty: {}..{}", index.name, *first, *last),
           "the lower end comes first");
      return false;
    }
    index.first = *first;
    index.size = static_cast<std::size_t>(*last - *first + 1);
  }
  definition.id = model_.indices.size();
  model_.indices.push_back(std::move(index));
  return true;
}

bool Resolver::reserve(const Symbol& symbol, double copies) {
  const double size = copies * model_.combinations(symbol.binders);
  const bool is_state = symbol.kind != SymbolKind::Parameter && symbol.kind != SymbolKind::Let;
  double& count = is_state ? state_count_ : value_count_;
  const std::size_t limit = is_state ? limits::states : limits::stored_values;
  if (count + size <= static_cast<double>(limit)) {
    count += size;
    return true;
  }
  fail(symbol.span,
       fmt::format("with '{}' the model has {:.0f} {}, over the limit of {}", symbol.name, count + size,
                   is_state ? "states" : "values", limit),
       "use fewer or smaller indices");
  return false;
}

bool Resolver::define_symbol(Definition& definition) {
  const syntax::Declaration& declaration = *definition.declaration;
  const Role role = role_of(declaration.kind);
  Symbol symbol{.name = declaration.name.text, .span = declaration.name.span, .kind = role.kind};
  Scope scope{definition.module};
  const auto shape = loop(declaration.subscripts, scope);
  if (!shape) return false;
  if (shape->filter) {
    fail(declaration.subscripts.back().span, "a declaration covers its whole index",
         "write 'if condition then a else b' in the value");
  }
  symbol.binders = shape->binders;
  symbol.is_signed = declaration.kind == syntax::DeclarationKind::SignedCompartment;
  if (!reserve(symbol)) return false;
  scope.shape = &symbol.binders;

  if (symbol.kind == SymbolKind::Parameter && assigned_names_.contains(symbol.name)) {
    symbol.traits = trait::stepwise;
  }
  if (declaration.value) {
    symbol.value = value(*declaration.value, scope, role.barred, role.words);
  } else if (symbol.is_declared_state()) {
    symbol.value = number(0);
  }
  apply_settings(definition, scope, symbol);
  if (!symbol.value) {
    symbol.value = fail(symbol.span, fmt::format("'{}' has no value", symbol.name),
                        fmt::format("write '{} = ...'", symbol.name));
  }
  if (!affordable(symbol.value, model_.combinations(symbol.binders), symbol.span)) {
    symbol.value = faulty_value();
  }

  definition.id = model_.add_symbol(std::move(symbol));
  definition.locals = std::move(scope.locals);
  evaluate_constants(model_, definition.id);
  return true;
}

// These come after all definitions, because they may name what is derived from the very symbol.
void Resolver::add_bounds_and_prior(const Definition& definition) {
  if (definition.declaration == nullptr || definition.stage != Definition::Stage::Done) return;
  const syntax::Declaration& declaration = *definition.declaration;
  const SymbolId id = definition.id;
  const std::vector<BinderId> binders = model_.symbols[id].binders;
  const Scope scope{definition.module, definition.locals, std::nullopt, &binders};
  if (model_.symbols[id].kind == SymbolKind::Let && (declaration.bounds || declaration.prior)) {
    fail(declaration.name.span, "only a parameter or an initial value has bounds or a prior",
         "declare it with 'param', or delete them");
    return;
  }
  if (declaration.bounds) {
    Expr lower = value(declaration.bounds->lower, scope, trait::moving, "a bound");
    Expr upper = value(declaration.bounds->upper, scope, trait::moving, "a bound");
    model_.symbols[id].lower = std::move(lower);
    model_.symbols[id].upper = std::move(upper);
  }
  if (declaration.prior) {
    auto distribution = prior(*declaration.prior, scope);
    model_.symbols[id].prior = std::move(distribution);
  }
}

std::optional<Prior> Resolver::prior(const syntax::Expr& call, const Scope& scope) {
  const std::vector<std::string>& names = prior_names();
  if (std::ranges::find(names, call.text) == names.end()) {
    fail(call.span, fmt::format("unknown distribution '{}'", call.text),
         suggest(call.text, names, "a prior is " + join_words(names, "or")));
    return std::nullopt;
  }
  if (!takes(call, call.text == "exponential" ? 1 : 2)) return std::nullopt;
  Prior result{call.text, {}};
  for (const syntax::Expr& argument : call.operands) {
    result.arguments.push_back(value(argument, scope, trait::moving, "a prior"));
  }
  return result;
}

}  // namespace epic
