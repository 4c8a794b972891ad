#pragma once

#include <map>
#include <set>
#include <string>

#include "sbml/roles.hpp"
#include "sbml/term.hpp"

namespace epic::sbml {

/// The names and the formulas of a document in `.epi`, where a species' id names its amount. Methods throw
/// FileFault.
class Wording {
 public:
  explicit Wording(const Roles& roles);

  /// The id itself, unless the language has a use for that word.
  std::string name(const std::string& id) const;
  /// Like `wanted`, and used by nothing else.
  std::string new_name(std::string wanted);

  Vocabulary vocabulary(const Span& span) const;
  Term term(const Math& math, const Span& span) const { return term_of(math, vocabulary(span)); }

  Term volume_of(const Quantity& species) const;
  /// A formula for a quantity as SBML means it, turned into one for its `.epi` name.
  Term as_stored(const Quantity& quantity, const Term& value) const;
  /// Nothing if the file gives it no value.
  std::optional<Term> initial_value(const Quantity& quantity) const;
  Term flux(const Reaction& reaction) const;
  /// Whether it is written as a reaction, which takes a species that changes by plain numbers.
  bool is_written(const Reaction& reaction) const;

 private:
  Term value_of(const std::string& id, const Span& span) const;
  Math before_start(const Math& math, const Math& time, std::size_t depth) const;
  std::optional<Term> history_of(const Math& math, const Span& span) const;

  const Roles& roles_;
  std::set<std::string> taken_;
  std::map<std::string, std::string> renamed_;
};

/// Text from the file, on one line.
std::string comment_text(const std::string& text);

/// The statements of the events, in the order of their priorities.
std::vector<std::string> event_lines(const Roles& roles, Wording& wording);

}  // namespace epic::sbml
