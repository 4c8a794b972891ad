#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "sbml/document.hpp"

namespace epic::sbml {

/// `.epi` text for a value, and how tightly it binds.
struct Term {
  enum Level : std::uint8_t { Choice, Or, And, Not, Comparison, Sum, Product, Sign, Power, Atom };

  std::string text;
  Level level = Atom;

  /// In brackets if it binds less tightly than this.
  std::string at(int least) const { return level < least ? "(" + text + ")" : text; }
  bool is_one() const { return text == "1"; }
};

Term number_term(double value);

// These leave out ones, and so volumes of 1.
Term operator*(const Term& a, const Term& b);
Term operator/(const Term& a, const Term& b);
Term operator+(const Term& a, const Term& b);
Term operator-(const Term& a, const Term& b);
Term operator-(const Term& a);

/// What the names in a formula come to.
struct Vocabulary {
  std::function<Term(const std::string& id)> value;
  std::function<std::string(const std::string& id)> function;
  /// Where the formula stands.
  Span span;
  bool hides_pi = false;
  bool hides_inf = false;
  /// What a formula is before t = 0, unless that is just its value at 0.
  std::function<std::optional<Term>(const Math&)> history{};
};

/// Throws FileFault.
Term term_of(const Math& math, const Vocabulary& vocabulary);

/// The same, where a number stands for its not being zero.
Term condition_of(const Math& math, const Vocabulary& vocabulary);

}  // namespace epic::sbml
