#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "editor/tokens.hpp"

namespace epic::editor {

/// Where something gets its name.
struct Definition {
  enum class Kind : std::uint8_t {
    State,
    Parameter,
    Let,
    Index,
    Member,
    Local,
    Function,
    Label,
    Observation,
    Scenario,
    Module
  };

  std::string name;
  Span span;
  Kind kind;
};

/// The names of a model and of all that it imports. It rests on the syntax alone, and so serves a model with
/// errors too. The model must outlive it.
class Outline {
 public:
  explicit Outline(const LoadedModel& loaded);

  /// The model's own come first.
  const std::vector<Definition>& definitions() const { return definitions_; }

  /// The name or path that touches this offset of the model's own text.
  const Token* word_at(std::size_t offset) const;
  /// What kind of name is due at an offset, if not a value.
  std::optional<Definition::Kind> kind_due_at(std::size_t offset) const;
  bool is_in_prose(std::size_t offset) const;
  /// The word is one that word_at gave.
  std::optional<Definition> definition_of(const Token& word) const;

 private:
  std::vector<Token>::const_iterator token_at(std::size_t offset) const;
  std::optional<Definition> local_definition(const Token& word) const;
  std::pair<std::size_t, std::size_t> scenario_around(const Token& word) const;
  std::optional<Definition> imported_file(const Token& word) const;

  const LoadedModel& loaded_;
  std::vector<Token> tokens_;
  std::vector<Definition> definitions_;
};

}  // namespace epic::editor
