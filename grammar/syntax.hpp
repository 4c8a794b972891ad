#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "support/source.hpp"

// What a file says, before any name is looked up.
namespace epic::syntax {

struct Name {
  std::string text;
  Span span;
};

enum class Operator : std::uint8_t {
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Not
};

struct Expr {
  enum class Kind : std::uint8_t {
    Number,
    Date,         // text
    String,       // text
    Name,         // text
    Element,      // text[operands...], where the last may be a Filter
    Call,         // text(operands...)
    List,         // [operands...]
    Prefix,       // operators[0] operands[0]
    Chain,        // operands[0] operators[0] operands[1] ...; flat, so that a long sum is not a deep tree
    Conditional,  // if operands[0] then operands[1] else operands[2]
    Sum,          // sum(Bindings... Filter: operands.back())
    Binding,      // text in operands[0]
    Filter,       // if operands[0]
    Option,       // text=operands[0], in table, series or schedule
  };

  Kind kind = Kind::Number;
  Span span;
  std::string text;
  double number = 0;
  std::vector<Expr> operands;
  std::vector<Operator> operators;
};

/// What stands in square brackets after a declared name, a label or a keyword.
using Subscripts = std::vector<Expr>;

struct Range {
  Expr lower;
  Expr upper;
};

enum class DeclarationKind : std::uint8_t { Compartment, SignedCompartment, Variable, Parameter, Let, Input };

struct Declaration {
  DeclarationKind kind = DeclarationKind::Parameter;
  Name name;
  Subscripts subscripts;
  std::optional<Expr> value;
  std::optional<Range> bounds;
  std::optional<Expr> prior;
};

struct Function {
  Name name;
  std::vector<Name> parameters;
  Expr body;
};

struct Index {
  Name name;
  std::vector<Name> labels;
  std::optional<Range> range;
};

struct Term {
  double coefficient = 1;
  /// A Name or an Element.
  Expr species;
};

struct Reaction {
  /// Without a label the text is empty.
  Name label;
  Subscripts subscripts;
  std::vector<Term> reactants;
  std::vector<Term> products;
  /// What follows `@`, or `after` for a waiting time.
  Expr rate;
  bool waits = false;
  /// What follows `with`.
  std::optional<Expr> share{};
  /// Both sides and the arrow.
  Span scheme;
};

struct Assignment {
  Name target;
  Subscripts subscripts;
  Expr value;
  /// The value is a distribution, after '~'.
  bool is_random = false;
};

struct Equation : Assignment {};

struct Conserve {
  Subscripts subscripts;
  Expr total;
};

struct Infected {
  std::vector<Name> names;
  Span span;
};

/// Compartments, or the labels of strata.
struct Hosts {
  std::vector<Name> names;
  Span span;
};

struct Time {
  Name unit;
  std::optional<Expr> origin;
};

struct Import {
  Name module;
  bool is_path = false;
};

struct Remove {
  Name name;
};

struct Event {
  enum class Kind : std::uint8_t { At, Every, When };

  Kind kind = Kind::At;
  Name label;
  Subscripts subscripts;
  /// The time, the period or the condition.
  Expr trigger;
  std::optional<Expr> from;
  std::optional<Expr> until;
  std::optional<Expr> lag;
  std::vector<Assignment> assignments;
  /// From the keyword up to the colon.
  Span span;
};

struct Observation {
  Name name;
  Subscripts subscripts;
  /// What follows `~`, or `=` for least squares.
  Expr value;
  bool has_distribution = false;
};

using Statement = std::variant<Declaration, Function, Index, Reaction, Equation, Conserve, Infected, Hosts,
                               Time, Import, Remove, Event, Observation>;

struct Scenario {
  Name name;
  std::vector<Statement> statements;
  /// Every name that it mentions, so that a parameter used only here does not count as unused.
  std::set<std::string> mentions;
};

/// What is known of the statements that did not parse, so that one fault does not cause further messages.
struct Damage {
  std::set<std::string> maybe_declared;
  std::set<std::string> maybe_used;
  /// True if a lost statement may have been a reaction or an equation.
  bool dynamics = false;
  /// True if a whole imported file is lost.
  bool module = false;
};

struct File {
  std::vector<Statement> statements;
  std::vector<Scenario> scenarios;
  Damage damage;
};

}  // namespace epic::syntax
