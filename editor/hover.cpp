#include "editor/hover.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/evaluator.hpp"
#include "compiler/show/equations.hpp"
#include "compiler/show/formula.hpp"
#include "editor/vocabulary.hpp"
#include "support/text.hpp"

namespace epic::editor {
namespace {

// The fence is longer than any run of backticks in the code, so that a user's text cannot end it.
std::string fenced(const std::string& code) {
  std::string fence = "```";
  while (code.find(fence) != std::string::npos) fence += '`';
  return fmt::format("{0}epi\n{1}\n{0}\n", fence, code);
}

std::string values_of(const Model& model, SymbolId id) {
  constexpr std::size_t max_shown = 12;
  const Symbol& symbol = model.symbols[id];
  if ((symbol.traits & trait::only_for_outputs) != 0) return "";
  const char* const when = (symbol.traits & trait::varying) != 0 ? "  # at t = 0" : "";
  Evaluator evaluate(model);
  std::string text;
  for (std::size_t i = 0; i < std::min(symbol.size, max_shown); ++i) {
    text += fmt::format("\n{} = {:.7g}{}", model.element_name(symbol.name, symbol.binders, i),
                        evaluate(model.element_reference(id, i)), i == 0 ? when : "");
  }
  return text + (symbol.size > max_shown ? fmt::format("\n# and {} more", symbol.size - max_shown) : "");
}

std::string equation_of(const Model& model, SymbolId id) {
  OdeSystem system = derive_odes(model, false);
  const SymbolId state = system.model.symbols[id].stages.value_or(id);
  std::erase_if(system.odes, [&](const Ode& it) { return it.state != state; });
  system.lets.clear();
  system.remarks.clear();
  const std::string text = odes_text(system);
  return text.empty() ? text : '\n' + text.substr(0, text.size() - 1);
}

std::string facts_about(const Model& model, const Definition& definition) {
  const auto is_it = [&](const Symbol& it) {
    return it.name == definition.name && it.span.source && it.span.location() == definition.span.location();
  };
  if (const auto symbol = std::ranges::find_if(model.symbols, is_it); symbol != model.symbols.end()) {
    const auto id = static_cast<SymbolId>(symbol - model.symbols.begin());
    return values_of(model, id) + (symbol->is_declared_state() ? equation_of(model, id) : "");
  }
  const auto reaction = std::ranges::find(model.reactions, definition.name, &Reaction::label);
  if (definition.kind != Definition::Kind::Label || reaction == model.reactions.end() || reaction->wait ||
      !reaction->loop.binders.empty()) {
    return "";
  }
  return fmt::format("\nflux({}) = {:.7g}  # at t = 0", definition.name, Evaluator(model)(reaction->flux));
}

}  // namespace

std::string describe_word(const LoadedModel& loaded, const Outline& outline, const Token& word) {
  if (const auto definition = outline.definition_of(word)) {
    const Source& source = *definition->span.source;
    const Span line{definition->span.source, source.line_start(definition->span.begin),
                    source.line_end(definition->span.begin)};
    const std::string origin =
        line.source == loaded.sources.front() ? "" : "# from " + printable(source.name()) + '\n';
    const std::string facts = loaded.model ? facts_about(*loaded.model, *definition) : "";
    return fenced(origin + std::string(trim(line.text()))) + (facts.empty() ? "" : fenced(facts.substr(1)));
  }
  const bool is_call = outline.kind_due_at(word.offset) == Definition::Kind::Function;
  for (const BuiltIn& it : built_ins()) {
    if (it.name == word.text && (is_call || !it.is_function)) return fenced(it.form) + it.meaning;
  }
  return "";
}

}  // namespace epic::editor
