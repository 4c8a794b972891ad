#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numbers>

#include "compiler/resolve/resolver.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic {

const Expr* Resolver::Scope::find(const std::string& name) const {
  const auto found =
      std::ranges::find(locals.rbegin(), locals.rend(), name, &std::pair<std::string, Expr>::first);
  return found != locals.rend() ? &found->second : nullptr;
}

Expr Resolver::name(const syntax::Expr& syntax, const Scope& scope) {
  std::optional<Expr> scalar;
  if (const Expr* local = scope.find(syntax.text)) {
    const bool is_loop_variable =
        *local && (*local)->op == Op::Binder && model_.binders[(*local)->id].name == syntax.text;
    const Definition* hidden =
        scope.module->names.contains(syntax.text) ? definition_named(syntax.text) : nullptr;
    if (is_loop_variable && !scope.labels && hidden != nullptr && hidden->declaration != nullptr) {
      return fail(syntax.span,
                  fmt::format("'{}' is both a loop variable here and declared at {}", syntax.text,
                              hidden->name->span.location()),
                  "rename the loop variable");
    }
    scalar = *local ? *local
                    : fail(syntax.span, fmt::format("'{}' stands for two loops here", syntax.text),
                           fmt::format("name them, as in [a in {0}, b in {0}]", syntax.text));
  }
  if (!scalar && syntax.operands.empty()) scalar = member_named(syntax.text, scope);
  if (!scalar) scalar = built_in_constant(syntax.text, syntax.span, scope);
  if (scalar && syntax.operands.empty()) return *scalar;
  if (scalar && scope.observation != nullptr && (*scalar)->op == Op::Symbol &&
      (*scalar)->id == scope.observation->datum && !(*scalar)->operands.empty()) {
    Expr own = element((*scalar)->id, syntax.operands, syntax.span, scope, true);
    if (own.has(trait::faulty) || same(own, *scalar)) return own;
    return fail(
        syntax.span, "a log-probability knows only its own stratum's value",
        fmt::format("write '{}' alone; column(\"name\") gives another value of the row", syntax.text));
  }
  if (scalar) {
    return fail(syntax.span, fmt::format("'{}' has no index", syntax.text),
                "for a product write '*' and round brackets");
  }
  // As a column, a label stands for its flux, as a reaction's id does in SBML.
  const bool is_column = scope.from_option && syntax.span.source->name() == "⟨show⟩";
  if (is_column && syntax.operands.empty() && !names_.contains(syntax.text) &&
      labelled_reactions_.contains(syntax.text)) {
    return flux(syntax.text, syntax.span);
  }
  const auto id = symbol_named(syntax.text, syntax.span, scope);
  return id ? element(*id, syntax.operands, syntax.span, scope, true) : faulty_value();
}

// A file that does not declare `pi` keeps the number, whatever the files that import it declare.
std::optional<Expr> Resolver::built_in_constant(const std::string& name, const Span& span,
                                                const Scope& scope) {
  if (name == "t") return current_time();
  if (scope.module->names.contains(name) && names_.contains(name)) return std::nullopt;
  if (name == "pi" || name == "π") return number(std::numbers::pi);
  if (name == "inf") return number(std::numeric_limits<double>::infinity());
  if (name == "data_end" && !names_.contains(name)) {
    model_.reads_data_end = true;
    return number(request_.data_end.value_or(std::numeric_limits<double>::infinity()));
  }
  if (name == "dt" && !names_.contains(name)) return solver_step();
  if (name == "new_year" && !names_.contains(name)) {
    if (const std::optional<Date> origin = model_.calendar.origin) {
      return number(model_.calendar.time_of(make_date(parts_of(*origin)[0], 1, 1).value_or(*origin)));
    }
    diagnostics_.warning(
        span, "without a calendar, t = 0 is taken to be 1 January",
        "dated rows give a fit its calendar; otherwise write, say, 'time day from 2020-03-01'");
    return number(0);
  }
  const auto unit = time_unit_named(name);
  if (!unit) return std::nullopt;
  const double own = days_in(model_.calendar.unit);
  return *unit == model_.calendar.unit ? number(1) : number(days_in(*unit)) / number(own);
}

std::optional<SymbolId> Resolver::symbol_named(const std::string& name, const Span& span,
                                               const Scope& scope) {
  Definition* definition = definition_named(name);
  if (definition == nullptr) {
    unknown_name(name, span, scope);
    return std::nullopt;
  }
  definition->used = true;
  if (definition->index != nullptr) {
    fail(span, fmt::format("'{}' is an index, and nothing loops over it here", name),
         fmt::format("loop over it, as in 'label[a in {0}]: ...' or 'sum(a in {0}: ...)'", name));
    return std::nullopt;
  }
  return define(*definition, span) ? std::optional(definition->id) : std::nullopt;
}

Expr Resolver::unknown_name(const std::string& name, const Span& span, const Scope& scope) {
  if (program_.damage.module || program_.damage.maybe_declared.contains(name) || diagnostics_.full()) {
    if (diagnostics_.has_errors()) return faulty_value();
  }
  std::vector<std::string> known;
  for (const auto& [local, value] : scope.locals) known.push_back(local);
  if (scope.labels) {
    const Index& index = model_.indices[*scope.labels];
    const auto owner = std::ranges::find_if(
        model_.indices, [&](const Index& other) { return std::ranges::count(other.labels, name) > 0; });
    if (owner != model_.indices.end()) {
      return fail(
          span,
          fmt::format("'{}' belongs to index {}, but index {} is due here", name, owner->name, index.name),
          "check the order of the indices");
    }
    known.insert(known.end(), index.labels.begin(), index.labels.end());
  }
  for (const Definition& definition : definitions_) known.push_back(definition.name->text);
  known.insert(known.end(), {"t", "pi", "day", "week", "year", "new_year", "data_end", "dt"});

  std::string advice = fmt::format("declare it, as in 'param {0} = 1' or 'compartment {0}'", name);
  if (scope.labels) {
    const Index& index = model_.indices[*scope.labels];
    advice = fmt::format("loop over it with [{} in {}]", name, index.name);
    if (!index.labels.empty()) advice += fmt::format(", or name one of {}", join_words(index.labels, "or"));
  }
  const auto nearest = nearest_word(name, known);
  const auto product = as_product_of_names(name, known);
  if (labelled_reactions_.contains(name)) {
    advice = fmt::format(
        "'{0}' is a reaction; cumulative({0}) and incidence({0}) count it, and flux({0}) is its rate", name);
  } else if (name == "R0" || name == "Rt") {
    advice = fmt::format("for the reproduction number write {}()", name);
  } else if (name == "e") {
    advice = "write exp(x) for a power of Euler's number, or declare 'e'";
  } else if (nearest && (!product || fold_lookalikes(*nearest) == fold_lookalikes(name))) {
    advice = fmt::format("did you mean '{}'? If not, {}", *nearest, advice);
  } else if (product) {
    advice = fmt::format("did you mean '{}'{}?", *product, nearest ? fmt::format(" or '{}'", *nearest) : "");
  } else if (functions_.contains(name) || function_named(name)) {
    advice = fmt::format("'{0}' is a function; call it as {0}(...), or declare a value of that name", name);
  }
  return fail(span, fmt::format("unknown name '{}'", name), advice);
}

}  // namespace epic
