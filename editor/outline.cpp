#include "editor/outline.hpp"

#include <algorithm>
#include <filesystem>

#include "grammar/parser.hpp"

namespace epic::editor {
namespace {

using Meaning = Definition::Kind;

void add_definitions(const std::vector<syntax::Statement>& statements, std::vector<Definition>& all) {
  const auto add = [&](const syntax::Name& name, Meaning kind) {
    if (!name.text.empty()) all.push_back({name.text, name.span, kind});
  };
  for (const syntax::Statement& statement : statements) {
    if (const auto* it = std::get_if<syntax::Declaration>(&statement)) {
      using enum syntax::DeclarationKind;
      add(it->name, it->kind == Parameter
                        ? Meaning::Parameter
                        : (it->kind == Let || it->kind == Input ? Meaning::Let : Meaning::State));
    }
    if (const auto* it = std::get_if<syntax::Index>(&statement)) {
      add(it->name, Meaning::Index);
      for (const syntax::Name& label : it->labels) add(label, Meaning::Member);
    }
    if (const auto* it = std::get_if<syntax::Function>(&statement)) add(it->name, Meaning::Function);
    if (const auto* it = std::get_if<syntax::Reaction>(&statement)) add(it->label, Meaning::Label);
    if (const auto* it = std::get_if<syntax::Event>(&statement)) add(it->label, Meaning::Label);
    if (const auto* it = std::get_if<syntax::Observation>(&statement)) add(it->name, Meaning::Observation);
  }
}

bool parts_statements(const Token& token) {
  return token.depth == 0 && (token.kind == Token::Kind::LineEnd || token.is(";") || token.is("{"));
}

}  // namespace

Outline::Outline(const LoadedModel& loaded)
    : loaded_(loaded), tokens_(tokens_of(loaded.sources.front()->text())) {
  std::vector<Definition> of_scenarios;
  for (const SourcePtr& source : loaded.sources) {
    Diagnostics unheard;
    const syntax::File file = parse_file(source, unheard);
    add_definitions(file.statements, definitions_);
    for (const syntax::Scenario& scenario : file.scenarios) {
      definitions_.push_back({scenario.name.text, scenario.name.span, Meaning::Scenario});
      add_definitions(scenario.statements, of_scenarios);
    }
  }
  definitions_.insert(definitions_.end(), of_scenarios.begin(), of_scenarios.end());
}

// The first that ends at the offset or later.
std::vector<Token>::const_iterator Outline::token_at(std::size_t offset) const {
  return std::ranges::lower_bound(tokens_.begin(), tokens_.end() - 1, offset, {}, &Token::end);
}

const Token* Outline::word_at(std::size_t offset) const {
  const Token* found = nullptr;
  for (auto it = token_at(offset); it != tokens_.end() && it->offset <= offset; ++it) {
    if (it->kind == Token::Kind::Name || it->kind == Token::Kind::String) found = &*it;
  }
  return found;
}

bool Outline::is_in_prose(std::size_t offset) const {
  const Token& token = *token_at(offset);
  return token.offset < offset && (token.kind == Token::Kind::Comment || token.kind == Token::Kind::String);
}

std::optional<Meaning> Outline::kind_due_at(std::size_t offset) const {
  const Token* word = word_at(offset);
  const auto own = word != nullptr ? tokens_.begin() + (word - tokens_.data())
                                   : std::ranges::lower_bound(tokens_, offset, {}, &Token::offset);
  const auto is_before = [&](std::ptrdiff_t back, std::string_view text) {
    return own - tokens_.begin() >= back && own[-back].is(text);
  };
  if (is_before(1, "import")) return Meaning::Module;
  if (is_before(1, "remove") || (is_before(1, "(") && (is_before(2, "incidence") ||
                                                       is_before(2, "cumulative") || is_before(2, "flux")))) {
    return Meaning::Label;
  }
  if (is_before(1, "~") || is_before(1, "∼")) return Meaning::Function;
  return word != nullptr && own[1].is("(") ? std::optional(Meaning::Function) : std::nullopt;
}

// A loop variable, or a parameter of the function that the statement defines.
std::optional<Definition> Outline::local_definition(const Token& word) const {
  const Token* first = &word;
  while (first != tokens_.data() && !parts_statements(first[-1])) --first;
  const Token* const head_end = std::find_if(
      first, &tokens_.back(), [](const Token& it) { return it.is("=") || parts_statements(it); });
  for (const Token* it = &word;; --it) {
    if (it->text == word.text && it->depth > 0 && (it[1].is("in") || (first->is("fn") && it < head_end))) {
      return Definition{
          std::string(word.text), {loaded_.sources.front(), it->offset, it->end()}, Meaning::Local};
    }
    if (it == first) return std::nullopt;
  }
}

// The offsets of its braces; an empty stretch outside any scenario.
std::pair<std::size_t, std::size_t> Outline::scenario_around(const Token& word) const {
  const auto is_brace = [](const Token& it) { return it.is("{") || it.is("}"); };
  const Token* opening = &word;
  while (opening != tokens_.data() && !is_brace(*opening)) --opening;
  if (!opening->is("{")) return {0, 0};
  return {opening->offset, std::find_if(&word, &tokens_.back(), is_brace)->offset};
}

std::optional<Definition> Outline::imported_file(const Token& word) const {
  std::string name(word.text);
  std::erase(name, '"');
  const std::filesystem::path folder = std::filesystem::path(loaded_.sources.front()->name()).parent_path();
  const std::string path = word.kind == Token::Kind::String ? (folder / name).string() : name + ".epi";
  const auto source = std::ranges::find(loaded_.sources, path, &Source::name);
  return source != loaded_.sources.end() ? std::optional(Definition{name, {*source}, Meaning::Module})
                                         : std::nullopt;
}

std::optional<Definition> Outline::definition_of(const Token& word) const {
  const auto is_here = [&](const Definition& it) {
    return it.span.source == loaded_.sources.front() && it.span.begin == word.offset;
  };
  if (const auto here = std::ranges::find_if(definitions_, is_here); here != definitions_.end()) return *here;
  const std::optional<Meaning> due = kind_due_at(word.offset);
  if (due == Meaning::Module) return imported_file(word);
  if (auto local = due ? std::nullopt : local_definition(word)) return local;
  // Where several imports declare a value, only the resolver knows which one stands.
  std::string status;
  if (loaded_.model && !due) {
    const auto symbol = std::ranges::find(loaded_.model->symbols, word.text, &Symbol::name);
    if (symbol != loaded_.model->symbols.end() && symbol->span.source) status = symbol->span.location();
  }
  const auto [from, to] = scenario_around(word);
  std::optional<Definition> found;
  for (const Definition& it : definitions_) {
    if (it.name != word.text || (due ? it.kind != due : it.kind >= Meaning::Function)) continue;
    if (it.span.source == loaded_.sources.front() && it.span.begin > from && it.span.begin < to) return it;
    if (!found || it.span.location() == status) found = it;
  }
  return found;
}

}  // namespace epic::editor
