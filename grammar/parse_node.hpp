#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

namespace epic::grammar {

/// The rules that leave a node in the parse tree.
enum class Tag : std::uint8_t {
  Root,
  // Expressions
  Name,
  Number,
  Date,
  String,
  Operator,
  Chain,
  Prefix,
  Group,
  Conditional,
  Reference,
  Arguments,
  Subscripts,
  Binding,
  Option,
  Filter,
  Sum,
  List,
  // Parts of statements
  Keyword,
  Declarator,
  Value,
  Range,
  Prior,
  Label,
  Scheme,
  Side,
  Term,
  Flux,
  Wait,
  Assignment,
  Trigger,
  From,
  Until,
  Lag,
  // Statements
  Declarations,
  Function,
  Index,
  Reaction,
  Equation,
  Conserve,
  Infected,
  Hosts,
  Time,
  Import,
  Remove,
  Event,
  Observe,
  ScenarioOpen,
  ScenarioClose,
};

/// A node as PEGTL's parse_tree builds it.
struct ParseNode {
  Tag tag = Tag::Root;
  std::string_view text;
  std::vector<std::unique_ptr<ParseNode>> children;

  const ParseNode& operator[](std::size_t position) const { return *children[position]; }

  const ParseNode* find(Tag wanted) const {
    for (const auto& child : children) {
      if (child->tag == wanted) return child.get();
    }
    return nullptr;
  }

  template <class Rule, class Input>
  void start(const Input& in) {
    tag = Rule::tag;
    text = {in.current(), in.current()};
  }

  template <class Rule, class Input>
  void success(const Input& in) {
    text = {text.begin(), in.current()};
  }

  template <class Rule, class Input>
  void failure(const Input& /*in*/) {}

  void emplace_back(std::unique_ptr<ParseNode> child) {
    const bool lone_operand = child->tag == Tag::Chain && child->children.size() == 1;
    children.push_back(std::move(lone_operand ? child->children.front() : child));
  }
};

/// Thrown where the text stops making sense.
struct SyntaxFault {
  const char* position = nullptr;
  /// What should have come here; empty when the text is nested too deeply.
  std::string_view expected;
};

}  // namespace epic::grammar
