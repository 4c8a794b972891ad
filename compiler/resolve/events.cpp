#include <fmt/core.h>

#include <algorithm>

#include "compiler/resolve/resolver.hpp"
#include "numeric/distribution.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

// The parameters that the expression rests on, through any names.
void collect_parameters(const Model& model, const Expr& expr, std::set<SymbolId>& found) {
  visit(expr, [&](const Expr& node) {
    if (node->op != Op::Symbol || !node.has(trait::stepwise) ||
        model.symbols[node->id].storage == Storage::State) {
      return;
    }
    if (!found.insert(node->id).second) return;
    collect_parameters(model, model.symbols[node->id].value, found);
    for (const auto& [element, value] : model.symbols[node->id].overrides) {
      collect_parameters(model, value, found);
    }
  });
}

bool is_condition(const Model& model, const Expr& expr) {
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    return (symbol.storage == Storage::Constant && !expr.has(trait::state | trait::reproduction)) ||
           (symbol.storage == Storage::Computed && is_condition(model, symbol.value));
  }
  return expr->op == Op::If || !expr.has(trait::moving) || (expr->op >= Op::Less && expr->op <= Op::Not);
}

// A state that passes through a value is almost never exactly at it. Whole numbers, as from `floor`, can be.
bool is_continuous_in_state(const Expr& expr) {
  if (!expr.has(trait::state) || is_staircase(expr->op) || (expr->op >= Op::Less && expr->op <= Op::Not)) {
    return false;
  }
  return expr->op == Op::Symbol || std::ranges::any_of(expr->operands, is_continuous_in_state);
}

}  // namespace

const syntax::Expr* Resolver::misplaced_distribution(const syntax::Expr& syntax) {
  if (syntax.kind == syntax::Expr::Kind::Call && !functions_.contains(syntax.text) &&
      definition_named(syntax.text) == nullptr &&
      std::ranges::count(distribution_forms, syntax.text, &DistributionForm::name) > 0) {
    return &syntax;
  }
  for (const syntax::Expr& operand : syntax.operands) {
    if (const syntax::Expr* found = misplaced_distribution(operand)) return found;
  }
  return nullptr;
}

Expr Resolver::draw(const syntax::Expr& call, const Scope& scope) {
  const auto* form = std::ranges::find(distribution_forms, call.text, &DistributionForm::name);
  if (form == distribution_forms.end() || call.kind != syntax::Expr::Kind::Call) {
    std::vector<std::string> names;
    names.reserve(distribution_forms.size());
    for (const DistributionForm& it : distribution_forms) names.emplace_back(it.name);
    return fail(call.span, fmt::format("unknown distribution '{}'", call.text),
                suggest(call.text, names, "an event draws from " + join_words(names, "or")));
  }
  if (call.operands.size() != form->arity) {
    return fail(call.span,
                fmt::format("{} takes {}, not {}", call.text, count_of(form->arity, "argument", "arguments"),
                            call.operands.size()),
                fmt::format("write {}({})", form->name, form->arguments));
  }
  Node node{.op = Op::Draw, .id = static_cast<std::size_t>(form - distribution_forms.begin())};
  for (const syntax::Expr& it : call.operands) {
    node.operands.push_back(value(it, scope, trait::only_for_outputs, "an event"));
  }
  return Expr(std::move(node));
}

std::optional<Assignment> Resolver::assignment(const syntax::Assignment& syntax, Scope scope) {
  const auto id = symbol_named(syntax.target.text, syntax.target.span, scope);
  if (!id) return std::nullopt;
  if (model_.symbols[*id].kind == SymbolKind::Let) {
    fail(syntax.target.span,
         fmt::format("an event cannot assign '{}', which is a named expression", syntax.target.text),
         "assign a parameter or a state that it is made of, or declare it with 'param'");
    return std::nullopt;
  }
  if (const syntax::Expr* call = syntax.is_random ? nullptr : misplaced_distribution(syntax.value)) {
    fail(call->span, "a distribution stands alone, after '~'",
         call == &syntax.value
             ? fmt::format("write '{} ~ {}'", syntax.target.text, call->span.excerpt())
             : fmt::format("draw a variable in an event before this one, as in 'k ~ {}', and use it here",
                           call->span.excerpt()));
    return std::nullopt;
  }
  scope.elementwise = syntax.subscripts.empty();
  const auto left = target(*id, syntax, scope);
  if (!left) return std::nullopt;
  if (scope.elementwise) scope.shape = &left->loop.binders;
  const Expr right = syntax.is_random ? draw(syntax.value, scope)
                                      : value(syntax.value, scope, trait::only_for_outputs, "an event");
  if (right.has(trait::faulty)) return std::nullopt;
  return Assignment{syntax.target.span.through(syntax.value.span), left->loop, left->reference, right};
}

Expr Resolver::condition(const syntax::Expr& syntax, const Scope& scope, Traits barred,
                         std::string_view keyword) {
  Expr resolved = value(syntax, scope, barred, "a condition");
  if (!is_condition(model_, resolved)) {
    return fail(syntax.span, fmt::format("'{}' takes a condition", keyword),
                keyword == "when" ? "compare it with something, as in 'when I > 5000'"
                                  : "compare it with something, as in first_time(I > 5000)");
  }
  visit(Expr(resolved), [&](const Expr& node) {
    const auto is_flag = [&](const Expr& side) {
      return side->op == Op::Symbol && model_.symbols[side->id].kind == SymbolKind::Variable &&
             assigned_names_.contains(model_.symbols[side->id].name);
    };
    if (node->op != Op::Equal || is_flag(node[0]) || is_flag(node[1]) ||
        !std::ranges::any_of(node->operands, is_continuous_in_state)) {
      return;
    }
    if (model_.equations.empty()) {
      return model_.equalities.push_back({syntax.span, node[0].is_number(0) || node[1].is_number(0)});
    }
    resolved = fail(syntax.span, "a moving state is almost never exactly equal to a value",
                    "compare with '>=' or '<='");
  });
  return resolved;
}

Expr Resolver::triggered(const syntax::Expr& call, const Scope& scope) {
  if (scope.event == nullptr) {
    return fail(call.span, "only what a 'when' event assigns can use triggered()",
                "write the expression itself");
  }
  if (!takes(call, 1)) return faulty_value();
  Scope inner = scope;
  inner.event = nullptr;
  Expr captured = value(call.operands[0], inner, trait::only_for_outputs, "an event");
  if (!captured.has(trait::varying) || captured.has(trait::faulty)) return captured;
  const std::vector<BinderId>& own = scope.event->loop.binders;
  if (!std::ranges::all_of(free_binders(captured),
                           [&](BinderId it) { return std::ranges::count(own, it) > 0; })) {
    return fail(call.span, "triggered() takes one value for each occurrence of its event",
                "loop over the index in the event's head");
  }
  // The trait keeps it from being taken for a constant.
  Expr target = model_.reference(model_.add_symbol({.name = call.span.excerpt(),
                                                    .span = call.span,
                                                    .kind = SymbolKind::Setting,
                                                    .binders = own,
                                                    .traits = trait::time}));
  scope.event->captures.push_back({call.span, {}, target, captured});
  return target;
}

void Resolver::resolve_event(const syntax::Event& syntax, const Module& module) {
  using enum syntax::Event::Kind;
  const bool were_whole = std::exchange(result_.flows_are_whole, false);
  Scope scope{&module};
  const auto head = loop(syntax.subscripts, scope);
  if (!head) return;
  Event event{.label = syntax.label.text, .span = syntax.span, .loop = *head};
  bool sound = affordable(number(0), 250 * model_.combinations(head->binders), syntax.span);
  const auto clause = [&](const std::optional<syntax::Expr>& given, bool allowed, Traits barred,
                          std::string_view role) {
    if (!given) return Expr();
    Expr resolved = allowed ? value(*given, scope, barred, role)
                            : fail(given->span, fmt::format("this kind of event has no {}", role),
                                   "'every' takes 'from' and 'until', and 'when' takes 'from' and 'after'");
    sound = sound && !resolved.has(trait::faulty);
    return resolved;
  };
  event.has_rows = syntax.kind == At && syntax.trigger.kind == syntax::Expr::Kind::Call &&
                   syntax.trigger.text == "schedule" && !functions_.contains("schedule");
  if (event.has_rows) {
    event.time = schedule(syntax.trigger, event, scope);
    if (event.time.has(trait::faulty) ||
        !affordable(number(0), 10 * model_.combinations(event.loop.binders), syntax.span)) {
      return;
    }
  } else if (syntax.kind == At) {
    event.time = clause(syntax.trigger, true, trait::moving, "the time of an event");
  }
  if (syntax.kind == Every) event.period = clause(syntax.trigger, true, trait::varying, "a period");
  if (syntax.kind == When) {
    event.condition = condition(syntax.trigger, scope, trait::only_for_outputs, "when");
  }
  if (syntax.kind == When && !syntax.from && !event.condition.has(trait::varying | trait::faulty)) {
    diagnostics_.warning(syntax.trigger.span, "this condition never changes, so the event never happens",
                         "for an event at a time, write 'at'");
  }
  const Expr start = clause(syntax.from, syntax.kind != At, trait::varying, "'from'");
  if (syntax.kind == Every) event.time = start ? start : event.period;
  if (syntax.kind == When) {
    event.may_fire_at_start = static_cast<bool>(start);
    if (start && !start.is_number(0)) {
      event.condition = both(event.condition, apply(Op::GreaterEqual, {current_time(), start}));
    }
  }
  event.until = clause(syntax.until, syntax.kind == Every, trait::varying, "'until'");
  event.lag = clause(syntax.lag, syntax.kind == When, trait::only_for_outputs, "'after'");
  if (syntax.kind == When) scope.event = &event;
  for (const syntax::Assignment& written : syntax.assignments) {
    auto resolved = assignment(written, scope);
    sound = sound && resolved &&
            affordable(resolved->value,
                       model_.combinations(head->binders) * model_.combinations(resolved->loop.binders),
                       written.value.span);
    if (resolved) event.assignments.push_back(std::move(*resolved));
  }
  if (!sound || (event.condition && event.condition.has(trait::faulty))) return;
  model_.events.push_back(std::move(event));
  result_.flows_are_whole = were_whole;
}

// A derived parameter follows its sources when an event changes them. But with `param low = 0.3*beta` and
// `at 30: beta = low`, following would lower `low` too, so there it keeps the value that it started with.
void Resolver::detach_parameters() {
  for (const Event& event : model_.events) {
    for (const Assignment& it : event.assignments) {
      Symbol& assigned = model_.symbols[it.target->id];
      if (assigned.kind != SymbolKind::Parameter) continue;
      assigned.is_opaque = true;
      std::set<SymbolId> used;
      collect_parameters(model_, it.value, used);
      for (const SymbolId id : used) {
        std::set<SymbolId> sources;
        collect_parameters(model_, model_.symbols[id].value, sources);
        if (model_.symbols[id].kind != SymbolKind::Parameter || !sources.contains(it.target->id)) continue;
        model_.symbols[id].is_opaque = model_.symbols[id].keeps_initial_value = true;
      }
    }
  }
}

}  // namespace epic
