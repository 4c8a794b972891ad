#include <fmt/core.h>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"
#include "compiler/resolve/resolver.hpp"
#include "grammar/parser.hpp"
#include "support/spelling.hpp"

namespace epic {

void Resolver::collect_settings() {
  for (const SourcePtr& source : request_.settings) {
    auto assignments = parse_assignments(source, diagnostics_);
    if (assignments.empty() && !diagnostics_.has_errors()) {
      fail({source, 0, 0}, "nothing is set here", "write 'name = value'");
    }
    for (syntax::Assignment& parsed : assignments) {
      const syntax::Assignment& setting = settings_.emplace_back(std::move(parsed));
      const auto in_path = parts_of_path_name(setting.target.text);
      const syntax::Name name{in_path ? in_path->first : setting.target.text, setting.target.span};
      Definition* definition = definition_named(name.text);
      const auto settable = [](const Definition& it) {
        return it.declaration != nullptr && it.declaration->kind != syntax::DeclarationKind::Let &&
               it.declaration->kind != syntax::DeclarationKind::Input;
      };
      if (definition != nullptr && settable(*definition)) {
        (in_path ? path_settings_ : definition->settings).push_back(&setting);
      } else if (definition != nullptr) {
        fail(name.span,
             fmt::format("'{}' cannot be set: it is not a parameter or an initial value", name.text),
             "set the parameters that it is made of");
      } else if (!program_.damage.module && !program_.damage.maybe_declared.contains(name.text)) {
        std::vector<std::string> known;
        for (const Definition& other : definitions_) {
          if (settable(other)) known.push_back(other.name->text);
        }
        fail(name.span, fmt::format("unknown name '{}'", name.text),
             suggest(name.text, known, "the model has " + join_words(known)));
      }
    }
  }
}

void Resolver::apply_settings(const Definition& definition, const Scope& scope, Symbol& symbol) {
  const bool is_state = symbol.is_declared_state();
  for (const syntax::Assignment* setting : definition.settings) {
    const bool whole = setting->subscripts.empty();
    Scope own{program_.root, whole ? scope.locals : decltype(scope.locals){}, std::nullopt,
              whole ? scope.shape : nullptr};
    own.from_option = true;
    const Expr given = value(setting->value, own, is_state ? trait::only_for_outputs : trait::moving,
                             is_state ? "an initial value" : "a parameter");
    if (whole) {
      symbol.value = given;
      symbol.overrides.clear();
      symbol.set_at = setting->target.span.through(setting->value.span);
      continue;
    }
    if (const auto element = element_set_by(*setting, symbol.binders, own)) {
      symbol.overrides[*element] = given;
    }
  }
}

std::optional<std::size_t> Resolver::element_set_by(const syntax::Assignment& setting,
                                                    const std::vector<BinderId>& binders,
                                                    const Scope& scope) {
  if (setting.subscripts.size() != binders.size()) {
    fail(setting.target.span,
         fmt::format("'{}' takes {}, not {}", setting.target.text,
                     count_of(binders.size(), "index", "indices"), setting.subscripts.size()),
         "name one element in full, or leave out the brackets to set all of them");
    return std::nullopt;
  }
  std::size_t element = 0;
  for (std::size_t i = 0; i < binders.size(); ++i) {
    const IndexId id = model_.binders[binders[i]].index;
    Expr member = subscript(setting.subscripts[i], id, scope);
    if (member->op != Op::Label && !member.has(trait::faulty)) {
      member = fail(setting.subscripts[i].span, "a setting names its element outright",
                    "write a label or a number");
    }
    const Index& index = model_.indices[id];
    const double position = member->op == Op::Label ? member->number - static_cast<double>(index.first) : 0;
    element = element * index.size + static_cast<std::size_t>(position);
  }
  return element;
}

std::vector<Output> Resolver::outputs(const std::vector<SourcePtr>& sources, Traits barred,
                                      std::string_view role) {
  const Scope scope{.module = program_.root, .from_option = true};
  std::vector<Output> all;
  for (const SourcePtr& source : sources) {
    for (const syntax::Expr& typed : parse_expressions(source, diagnostics_)) {
      Output& output = all.emplace_back(Output{std::string(typed.span.text()), typed.span});
      const Definition* named =
          typed.kind == syntax::Expr::Kind::Name ? definition_named(typed.text) : nullptr;
      const auto id = named != nullptr ? symbol_named(typed.text, typed.span, scope) : std::nullopt;
      if (id) output.binders = model_.symbols[*id].binders;
      output.value =
          id ? without(barred, model_.reference(*id), typed.span, role) : value(typed, scope, barred, role);
    }
  }
  return all;
}

Expr Resolver::quantity(const SourcePtr& source) {
  const auto parsed = parse_expressions(source, diagnostics_);
  if (parsed.size() > 1) {
    fail(parsed[1].span, "only one value is due here", "write 0.5 with a point, and 1000 without separators");
  }
  return parsed.empty() ? faulty_value() : value(parsed[0], {program_.root}, trait::moving, source->name());
}

Expr Resolver::solver_step() {
  if (solver_step_) return solver_step_;
  // The option's own text may name it too.
  solver_step_ = number(default_step(model_.calendar.unit));
  if (request_.step) solver_step_ = quantity(request_.step);
  return solver_step_;
}

void Resolver::resolve_quantities() {
  for (const SourcePtr& source : request_.quantities) {
    model_.quantities.push_back(source == request_.step ? solver_step() : quantity(source));
    result_.quantities.push_back(Evaluator(model_)(model_.quantities.back()));
  }
}

}  // namespace epic
