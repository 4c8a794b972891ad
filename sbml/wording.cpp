#include "sbml/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace epic::sbml {
namespace {

// Words that the text may need where a name can stand, and the functions that it may call.
constexpr std::array reserved_names{"t", "if", "not"};
constexpr std::array reserved_functions{
    "abs",       "floor",     "ceil",      "exp",        "ln",    "log",   "log2",  "log10", "sqrt",
    "cbrt",      "trunc",     "min",       "max",        "sin",   "cos",   "tan",   "sinh",  "cosh",
    "tanh",      "factorial", "asin",      "acos",       "atan",  "asinh", "acosh", "atanh", "flux",
    "triggered", "sum",       "incidence", "cumulative", "final", "peak",  "delay"};

// Definitions that rest on themselves are refused later.
constexpr std::size_t max_history_depth = 12;

bool reads_time(const Math& math) {
  return math.kind == Math::Kind::Time || std::ranges::any_of(math.operands, reads_time);
}

}  // namespace

Wording::Wording(const Roles& roles) : roles_(roles), taken_(reserved_names.begin(), reserved_names.end()) {
  const Document& document = roles.document();
  const auto take = [&](const auto& parts) {
    for (const Entity& part : parts) taken_.insert(part.id);
  };
  take(document.quantities);
  take(document.reactions);
  take(document.functions);
  take(document.events);
  for (const Function& function : document.functions) {
    taken_.insert(function.arguments.begin(), function.arguments.end());
  }
  for (const char* word : reserved_names) renamed_[word] = new_name(word);
  for (const char* word : reserved_functions) {
    if (roles.function(word) != nullptr) renamed_[word] = new_name(word);
  }
}

std::string Wording::name(const std::string& id) const {
  const auto other = renamed_.find(id);
  return other != renamed_.end() ? other->second : id;
}

std::string Wording::new_name(std::string wanted) {
  while (!taken_.insert(wanted).second) wanted += '_';
  return wanted;
}

Vocabulary Wording::vocabulary(const Span& span) const {
  return {[this, span](const std::string& id) { return value_of(id, span); },
          [this, span](const std::string& id) {
            if (roles_.function(id) != nullptr) return name(id);
            throw FileFault(span, fmt::format("the model has no function '{}'", id),
                            "define it, or correct the id");
          },
          span,
          taken_.contains("pi"),
          taken_.contains("inf"),
          [this, span](const Math& math) { return history_of(math, span); }};
}

// Before t = 0 both rules and initial assignments hold, each at that earlier time.
Math Wording::before_start(const Math& math, const Math& time, std::size_t depth) const {
  if (math.kind == Math::Kind::Time) return time;
  if (math.is("delay") && math.operands.size() == 2) {
    return before_start(
        math.operands[0],
        {Math::Kind::Operator, "minus", 0, {time, before_start(math.operands[1], time, depth)}}, depth);
  }
  const Quantity* quantity = math.kind == Math::Kind::Name ? roles_.quantity(math.name) : nullptr;
  const Reaction* reaction = math.kind == Math::Kind::Name ? roles_.reaction(math.name) : nullptr;
  const std::optional<Math>* definition = reaction != nullptr ? &reaction->law : nullptr;
  if (quantity != nullptr) definition = quantity->rule ? &quantity->rule : &quantity->initial;
  if (definition != nullptr && *definition && depth < max_history_depth) {
    Math then = before_start(**definition, time, depth + 1);
    if (reads_time(then)) return then;
  }
  Math result = math;
  for (Math& operand : result.operands) operand = before_start(operand, time, depth);
  return result;
}

std::optional<Term> Wording::history_of(const Math& math, const Span& span) const {
  const Math earlier = before_start(math, {Math::Kind::Time}, 0);
  const bool may_jump = std::ranges::any_of(roles_.document().events, &Event::may_fire_at_start);
  return may_jump || reads_time(earlier) ? std::optional(term(earlier, span)) : std::nullopt;
}

Term Wording::value_of(const std::string& id, const Span& span) const {
  if (const Reaction* reaction = roles_.reaction(id)) return flux(*reaction);
  const Quantity* quantity = roles_.quantity(id);
  if (quantity == nullptr) {
    throw FileFault(span, fmt::format("the model has no '{}'", id), "declare it, or correct the id");
  }
  if (quantity->kind == Quantity::Kind::Volume && roles_[id] == Role::Folded) return {"1"};
  return quantity->means_concentration ? Term{name(id)} / volume_of(*quantity) : Term{name(id)};
}

Term Wording::volume_of(const Quantity& species) const {
  return roles_[species.volume] == Role::Folded ? Term{"1"} : Term{name(species.volume)};
}

Term Wording::as_stored(const Quantity& quantity, const Term& value) const {
  return quantity.means_concentration && value.text != "0" ? value * volume_of(quantity) : value;
}

std::optional<Term> Wording::initial_value(const Quantity& quantity) const {
  if (!quantity.initial) return std::nullopt;
  Vocabulary words = vocabulary(quantity.span);
  // A concentration that is given outright does not rest on its volume, which may in turn rest on it.
  words.value = [&](const std::string& id) {
    const Quantity* other = roles_.quantity(id);
    const bool is_given =
        other != nullptr && other->means_concentration && other->starts_as_concentration && !other->rule &&
        other->initial->kind == Math::Kind::Number && roles_[other->volume] != Role::Folded &&
        (other->volume == quantity.id ||
         (roles_.quantity(other->volume)->initial &&
          roles_.sources_of(*roles_.quantity(other->volume)->initial).contains(quantity.id)));
    return is_given ? number_term(other->initial->number) : value_of(id, quantity.span);
  };
  const Term value = term_of(*quantity.initial, words);
  return quantity.starts_as_concentration && value.text != "0" ? value * volume_of(quantity) : value;
}

Term Wording::flux(const Reaction& reaction) const {
  return {is_written(reaction) ? fmt::format("flux({})", name(reaction.id)) : name(reaction.id)};
}

bool Wording::is_written(const Reaction& reaction) const {
  return reaction.law && std::ranges::any_of(reaction.participants, [&](const Participant& it) {
           return roles_[it.species] == Role::Reacting && roles_.plain_count(it) != 0;
         });
}

std::string comment_text(const std::string& text) { return std::string(trim(printable(text))); }

}  // namespace epic::sbml
