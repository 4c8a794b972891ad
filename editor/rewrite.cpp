#include "editor/rewrite.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include <set>
#include "compiler/show/formula.hpp"
#include "grammar/parser.hpp"

namespace epic::editor {
namespace {

using Elements = std::set<std::size_t>;

double value_of(const Model& model, SymbolId id, std::size_t element) {
  return Evaluator(model)(model.element_reference(id, element));
}

// The text of `count` elements from `first` on. Where the written value is a list, the rest of it stays.
std::string text_of_elements(const Model& model, SymbolId id, std::size_t depth, std::size_t first,
                             std::size_t count, const syntax::Expr* written, const Elements& values) {
  const std::vector<BinderId>& binders = model.symbols[id].binders;
  const auto changed = values.lower_bound(first);
  const bool is_changed = changed != values.end() && *changed < first + count;
  if (written != nullptr && !is_changed) return std::string(written->span.text());
  if (depth == binders.size()) return format_number(value_of(model, id, first));
  const std::size_t size = model.index_of(binders[depth]).size;
  const bool is_list =
      written != nullptr && written->kind == syntax::Expr::Kind::List && written->operands.size() == size;
  std::string text = "[";
  for (std::size_t i = 0; i < size; ++i) {
    text +=
        (i > 0 ? ", " : "") + text_of_elements(model, id, depth + 1, first + i * (count / size), count / size,
                                               is_list ? &written->operands[i] : nullptr, values);
  }
  return text + "]";
}

std::optional<syntax::Declaration> declaration_of(const Symbol& symbol) {
  Diagnostics unheard;
  syntax::File file = parse_file(symbol.span.source, unheard);
  for (const syntax::Scenario& it : file.scenarios) {
    file.statements.insert(file.statements.end(), it.statements.begin(), it.statements.end());
  }
  for (const syntax::Statement& statement : file.statements) {
    const auto* it = std::get_if<syntax::Declaration>(&statement);
    if (it != nullptr && it->name.span.begin == symbol.span.begin) return *it;
  }
  return std::nullopt;
}

// Where there is none, the empty place after the name and its subscripts.
Span value_span(const syntax::Declaration& declaration) {
  if (declaration.value) return declaration.value->span;
  const SourcePtr& source = declaration.name.span.source;
  const std::size_t end = declaration.subscripts.empty()
                              ? declaration.name.span.end
                              : source->text().find(']', declaration.subscripts.back().span.end) + 1;
  return {source, end, end};
}

std::string declared_anew(const syntax::Declaration& declaration, const std::string& value) {
  constexpr std::array keywords{"compartment", "signed compartment", "variable", "param"};
  const Span head{declaration.name.span.source, declaration.name.span.begin, value_span(declaration).begin};
  std::string text =
      fmt::format("{} {}{}", keywords.at(static_cast<std::size_t>(declaration.kind)), head.text(), value);
  if (declaration.bounds) {
    text += fmt::format(" in {}..{}", declaration.bounds->lower.span.text(),
                        declaration.bounds->upper.span.text());
  }
  return text + (declaration.prior ? fmt::format(" ~ {}\n", declaration.prior->span.text()) : "\n");
}

}  // namespace

std::vector<Varied> set_apart(const Model& wanted, const Model& written) {
  std::vector<Varied> apart;
  for (SymbolId id = 0; id < wanted.symbols.size(); ++id) {
    const Symbol& symbol = wanted.symbols[id];
    if (symbol.is_in_path) continue;
    const auto other = std::ranges::find(written.symbols, symbol.name, &Symbol::name);
    for (std::size_t i = 0; i < symbol.size && symbol.can_be_set() && other != written.symbols.end(); ++i) {
      if (!symbol.set_at.source && !symbol.overrides.contains(i)) continue;
      if (i < other->size &&
          value_of(wanted, id, i) ==
              value_of(written, static_cast<SymbolId>(other - written.symbols.begin()), i)) {
        continue;
      }
      apart.push_back({wanted.element_name(symbol.name, symbol.binders, i), id, i});
    }
  }
  return apart;
}

std::string with_values(const LoadedModel& loaded, const std::vector<Varied>& changed) {
  const Model& model = *loaded.model;
  std::map<SymbolId, Elements> by_symbol;
  for (const Varied& it : changed) by_symbol[it.symbol].insert(it.element.value_or(0));
  std::map<std::size_t, std::pair<std::size_t, std::string>, std::greater<>> edits;
  std::string added;
  for (const auto& [id, elements] : by_symbol) {
    const Symbol& symbol = model.symbols[id];
    const auto declaration = declaration_of(symbol);
    if (!declaration) continue;
    const syntax::Expr* written = declaration->value ? &*declaration->value : nullptr;
    const std::string value =
        (written != nullptr ? "" : " = ") + text_of_elements(model, id, 0, 0, symbol.size, written, elements);
    if (symbol.span.source == loaded.sources.front()) {
      edits[value_span(*declaration).begin] = {value_span(*declaration).text().size(), value};
    } else {
      added += declared_anew(*declaration, value);
    }
  }
  std::string text = loaded.sources.front()->text();
  for (const auto& [begin, edit] : edits) text.replace(begin, edit.first, edit.second);
  return text + (added.empty() || text.ends_with('\n') ? "" : "\n") + added;
}

}  // namespace epic::editor
