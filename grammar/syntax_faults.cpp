#include "grammar/syntax_faults.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "grammar/advice.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::grammar {
namespace {

using namespace std::string_view_literals;

struct Explanation {
  std::string message;
  std::string advice;
};

// The faulty statement, split where the parser gave up.
struct FaultSite {
  std::string_view before;
  std::string_view after;
  std::string_view expected;
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool holds(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

std::string_view leading_word(std::string_view text) {
  std::string_view rest = text;
  for (std::string_view next = rest; !next.empty() && continues_name(take_code_point(next));) rest = next;
  return text.substr(0, text.size() - rest.size());
}

std::string_view leading_token(std::string_view text) {
  if (const auto word = leading_word(text); !word.empty() || text.empty()) return word;
  if (text.starts_with("->")) return text.substr(0, 2);
  std::string_view rest = text;
  take_code_point(rest);
  return text.substr(0, text.size() - rest.size());
}

// Follows brackets and the last sign of a stretch of text, leaving out comments and strings.
struct Layout {
  std::vector<std::size_t> open_brackets;
  std::size_t last_sign = 0;

  void read(const std::string& text, std::size_t from, std::size_t to) {
    bool quoted = false;
    bool comment = false;
    for (std::size_t i = from; i < to; ++i) {
      const char c = text[i];
      comment = c != '\n' && (comment || (c == '#' && !quoted));
      if (comment || c == ' ' || c == '\t' || c == '\n') continue;
      last_sign = i;
      if (c == '"') quoted = !quoted;
      if (!quoted && (c == '(' || c == '[')) open_brackets.push_back(i);
      if (!quoted && (c == ')' || c == ']') && !open_brackets.empty()) open_brackets.pop_back();
    }
  }

  bool ends_in_operator(const std::string& text) const { return holds("+-*/^,@=<>:", {&text[last_sign], 1}); }
};

std::optional<Explanation> foreign_sign(const FaultSite& site) {
  struct Habit {
    std::string_view sign;
    std::string_view advice;
  };
  constexpr auto both_ways = "write a reversible reaction as two, each with '->' and its own flux"sv;
  constexpr auto arrow = "a reaction's arrow is '->'"sv;
  constexpr auto comment = "a comment starts with '#'"sv;
  constexpr auto power = "write a power with '^', as in I^2"sv;
  constexpr auto grouping = "group with round brackets"sv;
  static constexpr std::array habits{
      Habit{"<->", both_ways},
      Habit{"<=>", both_ways},
      Habit{"⇌", both_ways},
      Habit{"↔", both_ways},
      Habit{"=>", arrow},
      Habit{"-->", arrow},
      Habit{"⇒", arrow},
      Habit{"- >", arrow},
      Habit{"<-", "give a value with '=', as in 'param beta = 0.3'; a reaction's arrow is '->'"},
      Habit{":=", "give a value with '='"},
      Habit{"&", "write 'and'"},
      Habit{"|", "write 'or'"},
      Habit{"!", "write 'not'"},
      Habit{"?", "write 'if condition then a else b'"},
      Habit{"//", comment},
      Habit{"/*", comment},
      Habit{"%", "write a percentage as a fraction and a remainder as mod(a, b); a comment starts with '#'"},
      Habit{"²", power},
      Habit{"³", power},
      Habit{"⁻", power},
      Habit{"{", grouping},
      Habit{"\\",
            "write Greek letters as words or as themselves; a line goes on when it ends in an operator"}};
  if (site.after.starts_with('/') && site.before.ends_with('/')) {
    return Explanation{"unexpected '//'", std::string(comment)};
  }
  if (site.after.starts_with('{') && site.expected.starts_with("':'")) return std::nullopt;
  for (const Habit& habit : habits) {
    if (site.after.starts_with(habit.sign)) {
      return Explanation{fmt::format("unexpected '{}'", habit.sign), std::string(habit.advice)};
    }
  }
  return std::nullopt;
}

// Text that is no statement at all fails as a reaction without its arrow.
std::optional<Explanation> unknown_statement(const FaultSite& site) {
  if (site.expected != "'->'") return std::nullopt;
  const std::string_view word = leading_word(site.before);
  const bool lone_word = !word.empty() && word == trim(site.before);
  if (site.before.empty() && !site.after.empty() && !site.after.starts_with("//") &&
      holds("+-*/@", site.after.substr(0, 1))) {
    return Explanation{fmt::format("a statement cannot start with '{}'", site.after[0]),
                       "to go on from the line before, put the operator at the end of that line"};
  }
  if (!lone_word) return std::nullopt;
  if (word.starts_with('d') && (site.after.starts_with("/d") || site.after.starts_with("/ d"))) {
    return Explanation{"a rate of change is written with a prime",
                       fmt::format("write {}' = ...", word.substr(1))};
  }
  if (site.after.starts_with("(0)")) {
    return Explanation{"an initial value belongs in the declaration",
                       fmt::format("write 'compartment {} = ...'", word)};
  }
  if (site.after.starts_with("=>") || site.after.starts_with("<")) return std::nullopt;
  if (site.after.starts_with('=')) {
    return Explanation{
        fmt::format("'{}' is given a value without a keyword", word),
        fmt::format("write 'param {0} = ...' for a constant, 'compartment {0} = ...' for an amount, "
                    "'let {0} = ...' for an expression or \"{0}' = ...\" for a rate of change",
                    word)};
  }
  static const std::map<std::string_view, std::string_view> synonyms{
      {"parameter", "param"},  {"parameters", "param"},    {"par", "param"},
      {"const", "param"},      {"var", "variable"},        {"function", "fn"},
      {"def", "fn"},           {"species", "compartment"}, {"state", "compartment"},
      {"init", "compartment"}, {"comp", "compartment"},    {"include", "import"},
      {"if", "when"}};
  static const std::vector<std::string> keywords{
      "compartment", "variable", "param", "let", "fn",    "conserve", "infected", "time",    "import",
      "remove",      "index",    "input", "at",  "every", "when",     "scenario", "observe", "hosts"};
  const auto synonym = synonyms.find(word);
  const auto keyword =
      synonym != synonyms.end() ? std::string(synonym->second) : nearest_word(word, keywords);
  if (!keyword || holds(site.after, "@")) return std::nullopt;
  return Explanation{fmt::format("unknown statement '{}'", word),
                     fmt::format("did you mean '{}'?", *keyword)};
}

// A share on a product, or a flux or a share beside the wait.
std::optional<Explanation> branching_wait(const FaultSite& site) {
  const std::string statement = std::string(site.before).append(site.after.substr(0, site.after.find('#')));
  const auto words = names_in(statement);
  if (!words.contains("after") || !words.contains("erlang") ||
      !(holds(site.before, "->") || holds(site.before, "→"))) {
    return std::nullopt;
  }
  const std::string_view next = leading_token(site.after);
  const bool is_in_products = (site.expected == "'@' and a flux" || site.expected == "a compartment") &&
                              names_in(site.after).contains("after") && next != "after" && next != "@";
  const bool is_beside_wait = site.expected.starts_with("the end") && next != ")" && next != "]";
  if (!is_in_products && !is_beside_wait) return std::nullopt;
  return Explanation{
      fmt::format("unexpected '{}': a wait takes no flux, and its products only plain numbers", next),
      advice::branching};
}

// As `I[a](t - 7)`; without a subscript it reads as a call.
std::optional<Explanation> value_at_a_time(const FaultSite& site) {
  if (!trim(site.before).ends_with(']') || !site.after.starts_with('(')) return std::nullopt;
  const std::string_view inside = trim(site.after.substr(1));
  if (leading_word(inside) != "t") return std::nullopt;
  const std::string_view rest = trim(inside.substr(1));
  if (rest.starts_with(')')) return Explanation{"unexpected '('", "leave out '(t)'"};
  if (!rest.starts_with('-') && !rest.starts_with("−") && !rest.starts_with('+')) return std::nullopt;
  return Explanation{"an element cannot be read at another time", advice::delay};
}

std::optional<Explanation> missing_operator(const FaultSite& site) {
  const std::string_view next = leading_token(site.after);
  const std::string_view keyword = leading_word(site.before);
  const bool after_operand = site.expected.starts_with("the end") || site.expected.ends_with("')'") ||
                             site.expected.ends_with("']'");
  if (next.empty()) return std::nullopt;
  if (is_digit(next[0]) && site.before.size() > 1 && site.before.ends_with(',') &&
      is_digit(site.before.end()[-2])) {
    return Explanation{"a number cannot hold a comma",
                       "write 0.5 with a point, and 1000000 or 1e6 without separators"};
  }
  if (next == "=" && keyword == "conserve") {
    return Explanation{"'conserve' takes only the sum",
                       "leave out '= ...': the total comes from the initial values"};
  }
  if (next == "=" && (site.expected == "'then'" || keyword == "when")) {
    return Explanation{"unexpected '='", "compare with '==', '>=' or '<='"};
  }
  if (next == "." && keyword == "import") {
    return Explanation{"unexpected '.'",
                       "import a bundled model by its bare name, and a file as \"path.epi\""};
  }
  if (!after_operand || (leading_word(next).empty() && next != "(")) return std::nullopt;
  const bool declares = keyword == "compartment" || keyword == "variable" || keyword == "param" ||
                        keyword == "infected" || keyword == "hosts" || keyword == "index";
  std::string advice = "a product needs '*', as in 2*beta*S";
  if (declares) advice = "put ',' between names and '=' before a value; " + advice;
  if (is_digit(next[0]) && !trim(site.before).empty() && is_digit(trim(site.before).back())) {
    advice = "write a number without spaces";
  }
  return Explanation{fmt::format("an operator is missing before '{}'", next), advice};
}

Explanation plain_explanation(const FaultSite& site) {
  const std::string_view token = leading_token(site.after);
  const bool line_ends = token.empty() || token == "\n" || token == "#";
  std::string advice = "see the language reference for the form of this statement";
  if (token == "~" && site.expected == "'->'") {
    advice = "a random assignment stands in an event, as in 'every week: x ~ normal(x, 0.1)'";
  } else if (site.expected.starts_with("the end") &&
             (token == "+" || token == "-" || token == "*" || token == "/") &&
             site.before.find('~') != std::string_view::npos) {
    advice = "nothing follows a distribution; to shift or scale it, change its arguments";
  } else if (site.expected == "'->'" || site.expected == "'@' and a flux" ||
             site.expected == "a compartment") {
    advice =
        "a reaction reads 'label: S + I -> 2 I @ beta*S*I/N'; put a share in the flux, as in '@ p*gamma*I'";
  } else if (site.expected == "'then'" || site.expected == "'else'") {
    advice = "a choice reads 'if condition then a else b'";
  } else if (site.expected.starts_with("':' and what changes")) {
    advice = "an event reads 'at 30: beta = 0.1', 'every 7 from 30: ...' or 'when I > 100 after 7: ...'";
  } else if (site.expected == "'~' or '='") {
    advice =
        "write 'observe cases ~ poisson(incidence(infection))', or 'observe in_bed = I' for least squares";
  } else if (site.expected == "a distribution") {
    advice = "write one with its arguments, as in '~ normal(0, 1)'";
  } else if (token == "~" && site.expected == "'='") {
    advice = "write 'name = value'; only an event draws a value, as in 'every week: x ~ normal(x, 0.1)'";
  } else if (site.expected == "'='") {
    advice = "write 'name = value'";
  } else if (token == ")" || token == "]") {
    advice = "check that the brackets match and that nothing is missing before this one";
  } else if (site.expected.starts_with("a number")) {
    advice = "complete the expression, or delete the operator before it";
  }
  return {fmt::format(
              "expected {}, but {}", site.expected,
              line_ends ? "the line ends" : fmt::format("found '{}'", token.substr(0, limits::name_bytes))),
          advice};
}

}  // namespace

std::size_t end_of_faulty_statement(const SourcePtr& source, std::size_t start, std::size_t fault) {
  const std::string& text = source->text();
  std::size_t end = source->line_end(fault);
  Layout layout;
  layout.read(text, start, end);
  for (std::size_t read = end; read < text.size();) {
    const bool goes_on = layout.ends_in_operator(text);
    if (!goes_on && layout.open_brackets.empty()) break;
    const std::size_t next = source->line_end(read + 1);
    layout.read(text, read, next);
    read = next;
    // A bracket that never closes must not take the rest of the file with it.
    if (goes_on || layout.open_brackets.empty()) end = read;
  }
  return end;
}

bool report_cut_short(const Span& statement, Diagnostics& diagnostics) {
  const std::string& text = statement.source->text();
  Layout layout;
  layout.read(text, statement.begin, statement.end);
  if (!layout.open_brackets.empty()) {
    const std::size_t at = layout.open_brackets.back();
    diagnostics.error({statement.source, at, at + 1}, fmt::format("this '{}' is never closed", text[at]),
                      fmt::format("add the matching '{}'", text[at] == '(' ? ')' : ']'));
    return true;
  }
  if (!layout.ends_in_operator(text)) return false;
  const bool arrow = layout.last_sign > 0 && text.compare(layout.last_sign - 1, 2, "->") == 0;
  const Span sign{statement.source, layout.last_sign - (arrow ? 1 : 0), layout.last_sign + 1};
  diagnostics.error(
      sign, fmt::format("the statement stops short after '{}'", sign.text()),
      arrow ? "add '@' and a flux" : fmt::format("complete it, or delete the '{}'", sign.text()));
  return true;
}

void report_syntax_fault(const Span& statement, std::size_t fault, std::string_view expected,
                         Diagnostics& diagnostics) {
  const std::string_view text = statement.source->text();
  const FaultSite site{text.substr(statement.begin, fault - statement.begin),
                       text.substr(fault, statement.source->line_end(fault) - fault), expected};
  const Span span{statement.source, fault, fault + leading_token(site.after).size()};
  if (expected.empty()) {
    diagnostics.error(span, fmt::format("this is nested deeper than the limit of {} levels", limits::nesting),
                      "name its parts with 'let'");
    return;
  }
  if (fault == text.size() && report_cut_short({statement.source, statement.begin, fault}, diagnostics)) {
    return;
  }
  if (const auto statement_fault = unknown_statement(site)) {
    const std::size_t length = std::max<std::size_t>(1, trim(site.before).size());
    diagnostics.error({statement.source, statement.begin, statement.begin + length}, statement_fault->message,
                      statement_fault->advice);
    return;
  }
  auto explanation = branching_wait(site);
  if (!explanation) explanation = foreign_sign(site);
  if (!explanation) explanation = value_at_a_time(site);
  if (!explanation) explanation = missing_operator(site);
  if (!explanation) explanation = plain_explanation(site);
  diagnostics.error(span, explanation->message, explanation->advice);
}

std::set<std::string> names_in(std::string_view text) {
  std::set<std::string> names;
  while (!text.empty()) {
    const std::string_view token = leading_token(text);
    const std::size_t start = token.find_first_not_of("0123456789");
    if (!leading_word(token).empty() && start != std::string_view::npos) names.emplace(token.substr(start));
    text.remove_prefix(token.size());
  }
  return names;
}

void salvage_names(const Span& statement, syntax::Damage& damage) {
  const std::string_view text = statement.text();
  const std::string_view keyword = leading_word(text);
  const bool flows =
      holds(text, "@") || holds(text, "->") || holds(text, "→") || holds(text, "'") || holds(text, "/dt");
  const bool surely_no_flow = keyword == "compartment" || keyword == "variable" || keyword == "param" ||
                              keyword == "let" || keyword == "fn" || keyword == "conserve" ||
                              keyword == "observe";
  if (flows || !surely_no_flow) damage.dynamics = true;
  if (keyword == "import") damage.module = true;
  // A flow declares only its label, which is its first word.
  damage.maybe_declared.emplace(keyword);
  if (!flows || surely_no_flow) damage.maybe_declared.merge(names_in(text));
  damage.maybe_used.merge(names_in(text));
}

}  // namespace epic::grammar
