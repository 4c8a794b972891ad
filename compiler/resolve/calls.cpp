#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/evaluator.hpp"
#include "compiler/resolve/resolver.hpp"
#include "grammar/advice.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

const BundledFile* module_defining(const std::string& function) {
  for (const BundledFile& file : bundled_files()) {
    if (!file.is_model && file.text.find("\nfn " + function + "(") != std::string_view::npos) return &file;
  }
  return nullptr;
}

}  // namespace

Expr Resolver::call(const syntax::Expr& syntax, const Scope& scope) {
  const std::string& name = syntax.text;
  const auto user = functions_.find(name);
  // A file that does not define `exp` keeps the built-in one, whatever the files that import it define.
  if (user != functions_.end() && scope.module->functions.contains(name)) {
    return inline_function(user->second, syntax, scope);
  }
  if (const auto op = function_named(name)) return built_in_function(*op, syntax, scope);
  if (name == "cumulative") return tally(SymbolKind::Cumulative, syntax, scope);
  if (name == "incidence") return tally(SymbolKind::Incidence, syntax, scope);
  if (name == "flux" && user == functions_.end()) {
    return takes(syntax, 1) ? flux(syntax.operands[0].span.excerpt(), syntax.operands[0].span)
                            : faulty_value();
  }
  if (name == "column" && user == functions_.end()) return covariate(syntax, scope);
  if (name == "triggered" && user == functions_.end()) return triggered(syntax, scope);
  if (name == "weekday" && user == functions_.end()) return weekday(syntax, scope);
  if (name == "delay" && user == functions_.end()) return delayed_value(syntax, scope);
  if (name == "first_time" && user == functions_.end()) return first_time(syntax, scope);
  if (name == "final") return measure(SymbolKind::Final, syntax, scope);
  if (name == "peak") return measure(SymbolKind::Peak, syntax, scope);
  if (name == "peak_time") return measure(SymbolKind::PeakTime, syntax, scope);
  if (name == "integral") return measure(SymbolKind::Integral, syntax, scope);
  if ((name == "R0" || name == "Rt") && syntax.operands.empty()) return reproduction_number(syntax);
  if (name == "table") return table(syntax, scope);
  if (name == "series") return series(syntax, scope);
  if (name == "sum") return total(syntax, scope);
  if (name == "first" || name == "last" || name == "size") return index_property(syntax);
  if (user != functions_.end()) return inline_function(user->second, syntax, scope);
  return unknown_function(syntax, scope);
}

bool Resolver::takes(const syntax::Expr& call, std::size_t count) {
  if (call.operands.size() == count) return true;
  std::string advice = count > call.operands.size() ? "add what is missing" : "delete what is extra";
  if (const auto user = functions_.find(call.text); user != functions_.end()) {
    std::string parameters;
    for (const auto& parameter : user->second.syntax->parameters) {
      parameters += (parameters.empty() ? "" : ", ") + parameter.text;
    }
    advice = fmt::format("it is defined as {}({})", call.text, parameters);
  }
  fail(call.span,
       fmt::format("{} takes {}, not {}", call.text, count_of(count, "argument", "arguments"),
                   call.operands.size()),
       advice);
  return false;
}

Expr Resolver::inline_function(const UserFunction& function, const syntax::Expr& call, const Scope& scope) {
  std::vector<Expr> arguments;
  arguments.reserve(call.operands.size());
  for (const syntax::Expr& argument : call.operands) arguments.push_back(expression(argument, scope));
  const auto& parameters = function.syntax->parameters;
  if (!takes(call, parameters.size())) return faulty_value();
  if (auto open = std::ranges::find(open_functions_, call.text); open != open_functions_.end()) {
    std::string cycle;
    for (; open != open_functions_.end(); ++open) cycle += *open + " -> ";
    return fail(call.span, fmt::format("recursion is not allowed: cycle {}{}", cycle, call.text),
                "write the function without calling itself");
  }
  Scope inner{function.module};
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    inner.locals.emplace_back(parameters[i].text, arguments[i]);
  }
  called_functions_.insert(call.text);
  open_functions_.push_back(call.text);
  Expr body = expression(function.syntax->body, inner);
  open_functions_.pop_back();
  return body;
}

Expr Resolver::built_in_function(Op op, const syntax::Expr& call, const Scope& scope) {
  std::vector<Expr> arguments;
  arguments.reserve(call.operands.size());
  for (const syntax::Expr& argument : call.operands) arguments.push_back(expression(argument, scope));
  if ((op == Op::Min || op == Op::Max) && arguments.size() > 2) {
    Expr extreme = arguments[0];
    for (std::size_t i = 1; i < arguments.size() && extreme->depth <= limits::definition_depth; ++i) {
      extreme = apply(op, {extreme, arguments[i]});
    }
    return extreme;
  }
  if (!takes(call, static_cast<std::size_t>(operation(op).arity))) return faulty_value();
  return apply(op, std::move(arguments));
}

bool Resolver::is_shifted_time(const syntax::Expr& syntax) {
  using Kind = syntax::Expr::Kind;
  if (syntax.kind == Kind::Call) {
    return syntax.text == "max" && std::ranges::any_of(syntax.operands, is_shifted_time);
  }
  const auto adds = [](syntax::Operator it) {
    return it == syntax::Operator::Add || it == syntax::Operator::Subtract;
  };
  const auto is_time = [](const syntax::Expr& it) { return it.kind == Kind::Name && it.text == "t"; };
  return syntax.kind == Kind::Chain && std::ranges::all_of(syntax.operators, adds) &&
         is_time(syntax.operands[0]);
}

Expr Resolver::unknown_function(const syntax::Expr& call, const Scope& scope) {
  const std::string& name = call.text;
  if ((program_.damage.module || program_.damage.maybe_declared.contains(name)) &&
      diagnostics_.has_errors()) {
    return faulty_value();
  }
  std::vector<std::string> known = function_names();
  known.insert(known.end(),
               {"cumulative", "incidence", "sum", "final", "peak", "peak_time", "integral", "table", "series",
                "first", "last", "flux", "triggered", "weekday", "delay", "first_time"});
  for (const auto& [function, definition] : functions_) known.push_back(function);
  std::string advice = suggest(name, known, fmt::format("define it, as in 'fn {}(x) = ...'", name));
  if (const BundledFile* module = module_defining(name)) {
    advice = fmt::format("add 'import {}'", module->name);
  }
  if (name == "erlang") advice = "a waiting time follows 'after', not '@': I -> R after erlang(3, 7)";
  if (name == "ifelse") advice = "write 'if condition then a else b'";
  if (name == "schedule") advice = R"(it gives the times of an event, as in at schedule("doses.csv"): ...)";
  if (name == "lag" || name == "lagvalue" || name == "past") advice = advice::delay;
  if (names_.contains(name) || scope.find(name) != nullptr) {
    const syntax::Declaration* declared = names_.contains(name) ? names_.at(name)->declaration : nullptr;
    const bool is_parameter = declared != nullptr && declared->kind == syntax::DeclarationKind::Parameter;
    if ((!is_parameter || assigned_names_.contains(name)) &&
        std::ranges::any_of(call.operands, is_shifted_time)) {
      return fail(call.span, fmt::format("'{}' cannot be read at another time", name), advice::delay);
    }
    if (!is_parameter && call.operands.size() == 1 && call.operands[0].span.text() == "0") {
      return fail(call.span, fmt::format("'{}' cannot be read at another time", name),
                  "name its initial value with 'param', and use that name in its declaration too");
    }
    const bool at_time = call.operands.size() == 1 && call.operands[0].span.text() == "t";
    advice = at_time ? fmt::format("write '{}' without '(t)'", name)
                     : fmt::format("for a product write '{}*(...)'", name);
  }
  return fail(call.span, fmt::format("unknown function '{}'", name), advice);
}

Expr Resolver::tally(SymbolKind kind, const syntax::Expr& call, const Scope& scope) {
  const bool is_delayed = call.operands.size() == 2 && call.operands[1].kind == syntax::Expr::Kind::Option;
  if (!is_delayed && !takes(call, 1)) return faulty_value();
  const syntax::Expr& label = call.operands[0];
  const bool per_element = label.kind == syntax::Expr::Kind::Element;
  const bool is_name = per_element || label.kind == syntax::Expr::Kind::Name;
  const auto reaction = is_name ? labelled_reactions_.find(label.text) : labelled_reactions_.end();
  if (reaction == labelled_reactions_.end()) {
    if (program_.damage.module || program_.damage.maybe_declared.contains(label.text)) return faulty_value();
    std::vector<std::string> labels;
    for (const auto& [known, statement] : labelled_reactions_) labels.push_back(known);
    return fail(label.span, fmt::format("no reaction has the label '{}'", label.span.excerpt()),
                suggest(label.text, labels,
                        labels.empty() ? "label the reaction, as in 'infection: S -> I @ ...'"
                                       : "the labels are " + join_words(labels)));
  }
  const TallyKey key(label.text, kind, per_element, 0);
  if (is_delayed || !tallies_.contains(key)) {
    Symbol symbol{.name = fmt::format("{}({})", call.text, label.text), .span = call.span, .kind = kind};
    if (per_element) {
      Scope head{reaction->second.second};
      for (const syntax::Expr& item : reaction->second.first->subscripts) {
        if (item.kind == syntax::Expr::Kind::Filter) continue;
        const auto binder = bind(item, head);
        if (!binder) return faulty_value();
        symbol.binders.push_back(*binder);
      }
    }
    if (is_delayed) return delayed_tally(std::move(symbol), call, scope);
    if (!reserve(symbol)) return faulty_value();
    tallies_[key] = model_.add_symbol(std::move(symbol));
  }
  return element(tallies_[key], label.operands, label.span, scope);
}

Expr Resolver::flux(const std::string& label, const Span& span) {
  const auto labelled = labelled_reactions_.find(label);
  if (labelled == labelled_reactions_.end() || !labelled->second.first->subscripts.empty() ||
      labelled->second.first->waits) {
    return fail(span,
                fmt::format("'{}' is not the label of a reaction without strata or a waiting time", label),
                "name the flux with 'let', and use that name in the reaction too");
  }
  if (const auto known = fluxes_.find(label); known != fluxes_.end()) {
    return known->second ? known->second
                         : fail(span, fmt::format("the flux of '{}' rests on itself", label), "write it out");
  }
  fluxes_[label] = {};
  const auto [reaction, module] = labelled->second;
  auto callers = std::exchange(open_functions_, {});
  const Expr rate = value(reaction->rate, {module}, trait::only_for_outputs, "a flux");
  open_functions_ = std::move(callers);
  const SymbolId id =
      model_.add_symbol({.name = fmt::format("flux({})", label), .span = reaction->rate.span, .value = rate});
  evaluate_constants(model_, id);
  return fluxes_[label] = model_.reference(id);
}

Expr Resolver::measure(SymbolKind kind, const syntax::Expr& call, const Scope& scope) {
  if (!takes(call, 1)) return faulty_value();
  Scope inner = scope;
  inner.shape = nullptr;
  const Traits barred = kind == SymbolKind::Integral ? trait::only_for_outputs : trait::measure;
  const Expr measured = value(call.operands[0], inner, barred, call.text);
  if (measured.has(trait::faulty) ||
      !reserve({.name = call.text, .span = call.span, .kind = kind, .binders = free_binders(measured)})) {
    return faulty_value();
  }
  return model_.add_hidden(kind, fmt::format("{}({})", call.text, call.operands[0].span.excerpt()), call.span,
                           measured);
}

Expr Resolver::reproduction_number(const syntax::Expr& call) {
  const SymbolKind kind = call.text == "R0" ? SymbolKind::R0 : SymbolKind::Rt;
  const auto known = std::ranges::find(model_.symbols, kind, &Symbol::kind);
  if (known != model_.symbols.end()) {
    return model_.reference(static_cast<SymbolId>(known - model_.symbols.begin()));
  }
  return model_.reference(model_.add_symbol({.name = call.text + "()", .span = call.span, .kind = kind}));
}

// A function's body is otherwise looked at only where it is called.
void Resolver::check_uncalled_functions() {
  for (const auto& [name, function] : functions_) {
    Scope scope{function.module};
    for (const syntax::Name& parameter : function.syntax->parameters) {
      if (scope.find(parameter.text) != nullptr) {
        fail(parameter.span, fmt::format("'{}' is declared twice", parameter.text),
             "give each argument its own name");
      }
      scope.locals.emplace_back(parameter.text, faulty_value());
    }
    if (called_functions_.contains(name)) continue;
    open_functions_ = {name};
    expression(function.syntax->body, scope);
    open_functions_.clear();
  }
}

}  // namespace epic
