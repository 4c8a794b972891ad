#include <fmt/core.h>

#include <cmath>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"
#include "compiler/resolve/resolver.hpp"

namespace epic {

void Resolver::resolve_path_setting(const syntax::Assignment& setting) {
  const auto [name, t] = *parts_of_path_name(setting.target.text);
  const Definition* definition = definition_named(name);
  if (definition == nullptr || definition->stage != Definition::Stage::Done) return;
  const SymbolId target = definition->id;
  Scope scope{.module = program_.root, .from_option = true};
  const std::vector<BinderId> binders = model_.symbols[target].binders;
  if (setting.subscripts.empty()) scope.shape = &binders;
  const Expr given = value(setting.value, scope, trait::moving, "a value in a path");
  std::size_t first = 0;
  std::size_t last = model_.symbols[target].size;
  if (!setting.subscripts.empty()) {
    const auto element = element_set_by(setting, binders, scope);
    if (!element) return;
    first = *element;
    last = first + 1;
  }
  for (std::size_t element = first; element < last && !given.has(trait::faulty); ++element) {
    Evaluator evaluate(model_);
    evaluate.bind(binders, element);
    const double number = evaluate(given);
    if (!std::isfinite(number)) {
      fail(setting.value.span, fmt::format("{} is {}", setting.target.text, number), "give a finite number");
      return;
    }
    add_to_path(model_, target, element, t, number);
  }
}

}  // namespace epic
