#pragma once

#include <vector>

#include "grammar/parse_node.hpp"
#include "grammar/syntax.hpp"
#include "support/diagnostic.hpp"

namespace epic::grammar {

/// Turns PEGTL's uniform nodes into the typed syntax tree.
class TreeReader {
 public:
  TreeReader(SourcePtr source, Diagnostics& diagnostics)
      : source_(std::move(source)), diagnostics_(diagnostics) {}

  Span span(const ParseNode& node) const;
  syntax::Name name(const ParseNode& node) const;
  syntax::Expr expression(const ParseNode& node) const;
  syntax::Assignment assignment(const ParseNode& node) const;
  /// One statement may declare, import or remove several names.
  void append_statements(const ParseNode& node, std::vector<syntax::Statement>& statements) const;

 private:
  double number(const ParseNode& node) const;
  syntax::Subscripts subscripts(const ParseNode& owner) const;
  std::optional<syntax::Expr> clause(const ParseNode& owner, Tag tag) const;
  std::optional<syntax::Range> range(const ParseNode& owner) const;
  std::vector<syntax::Name> names(const ParseNode& owner, std::size_t first) const;
  std::vector<syntax::Term> side(const ParseNode& node) const;
  syntax::Name label(const ParseNode& owner) const;
  syntax::Reaction reaction(const ParseNode& node) const;
  syntax::Event event(const ParseNode& node) const;

  SourcePtr source_;
  Diagnostics& diagnostics_;
};

}  // namespace epic::grammar
