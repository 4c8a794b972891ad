#include "grammar/tree_reader.hpp"

#include <fmt/core.h>

#include <cctype>
#include <charconv>
#include <map>

#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic::grammar {
namespace {

using Kind = syntax::Expr::Kind;

syntax::Operator operator_spelled(std::string_view text) {
  using enum syntax::Operator;
  static const std::map<std::string_view, syntax::Operator> operators{
      {"+", Add},          {"*", Multiply},  {"×", Multiply},  {"·", Multiply},      {"⋅", Multiply},
      {"∗", Multiply},     {"∙", Multiply},  {"/", Divide},    {"÷", Divide},        {"∕", Divide},
      {"⁄", Divide},       {"^", Power},     {"**", Power},    {"<", Less},          {"<=", LessEqual},
      {"≤", LessEqual},    {"⩽", LessEqual}, {">", Greater},   {">=", GreaterEqual}, {"≥", GreaterEqual},
      {"⩾", GreaterEqual}, {"==", Equal},    {"!=", NotEqual}, {"≠", NotEqual},      {"and", And},
      {"or", Or},          {"not", Not},     {"-", Subtract},  {"−", Subtract},      {"–", Subtract},
      {"‐", Subtract},     {"‑", Subtract}};
  return operators.at(text);
}

// In a number or a date, every character beyond ASCII is some kind of minus sign.
std::string with_plain_minus(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const char32_t code_point = take_code_point(text);
    plain += code_point < 0x80 ? static_cast<char>(code_point) : '-';
  }
  return plain;
}

std::string_view unquoted(std::string_view text) {
  take_code_point(text);
  text.remove_suffix(text.ends_with('"') ? 1 : std::string_view("”").size());
  return text;
}

syntax::DeclarationKind declaration_kind(std::string_view keyword) {
  using enum syntax::DeclarationKind;
  if (keyword == "compartment") return Compartment;
  if (keyword.starts_with("signed")) return SignedCompartment;
  if (keyword == "variable") return Variable;
  if (keyword == "param") return Parameter;
  return keyword == "let" ? Let : Input;
}

Kind compound_kind(Tag tag) {
  switch (tag) {
    case Tag::Chain: return Kind::Chain;
    case Tag::Prefix: return Kind::Prefix;
    case Tag::Conditional: return Kind::Conditional;
    case Tag::Sum: return Kind::Sum;
    case Tag::Filter: return Kind::Filter;
    case Tag::Arguments: return Kind::Call;
    case Tag::Subscripts: return Kind::Element;
    default: return Kind::List;
  }
}

}  // namespace

Span TreeReader::span(const ParseNode& node) const {
  const auto begin = static_cast<std::size_t>(node.text.data() - source_->text().data());
  return {source_, begin, begin + node.text.size()};
}

syntax::Name TreeReader::name(const ParseNode& node) const {
  if (node.tag == Tag::String) return {std::string(unquoted(node.text)), span(node)};
  if (node.text.size() > limits::name_bytes) {
    diagnostics_.error(span(node),
                       fmt::format("this name is longer than the limit of {} bytes", limits::name_bytes),
                       "shorten it");
  }
  return {std::string(node.text.substr(0, limits::name_bytes)), span(node)};
}

double TreeReader::number(const ParseNode& node) const {
  const std::string text = with_plain_minus(node.text);
  const std::string_view before = std::string_view(source_->text()).substr(0, span(node).begin);
  const bool follows_digits = before.size() > 1 && before.ends_with(',') &&
                              std::isdigit(static_cast<unsigned char>(before.end()[-2])) != 0;
  if (follows_digits && text.size() > 1 && text[0] == '0' &&
      std::isdigit(static_cast<unsigned char>(text[1])) != 0) {
    diagnostics_.error(span(node), "a number cannot hold a comma",
                       "write 0.05 with a point, and 1000 without separators");
  }
  double value = 1;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc()) {
    diagnostics_.error(span(node), "this number is out of range", "numbers run from about 1e-308 to 1e308");
  }
  return value;
}

syntax::Expr TreeReader::expression(const ParseNode& node) const {
  if (node.tag == Tag::Group) {
    syntax::Expr inner = expression(node[0]);
    inner.span = span(node);
    return inner;
  }
  if (node.tag == Tag::Reference) {
    syntax::Expr reference = expression(*node.children.back());
    reference.text = name(node[0]).text;
    reference.span = span(node);
    return reference;
  }
  syntax::Expr result;
  result.span = span(node);
  if (node.tag == Tag::Number) {
    result.number = number(node);
  } else if (node.tag == Tag::Date) {
    result.kind = Kind::Date;
    result.text = with_plain_minus(node.text);
  } else if (node.tag == Tag::Name || node.tag == Tag::String) {
    result.kind = node.tag == Tag::Name ? Kind::Name : Kind::String;
    result.text = name(node).text;
  } else if (node.tag == Tag::Binding || node.tag == Tag::Option) {
    result.kind = node.tag == Tag::Binding ? Kind::Binding : Kind::Option;
    result.text = name(node[0]).text;
    result.operands.push_back(expression(node[1]));
  } else {
    result.kind = compound_kind(node.tag);
    for (const auto& child : node.children) {
      if (child->tag == Tag::Operator) {
        result.operators.push_back(operator_spelled(child->text));
      } else {
        result.operands.push_back(expression(*child));
      }
    }
  }
  return result;
}

syntax::Subscripts TreeReader::subscripts(const ParseNode& owner) const {
  syntax::Subscripts all;
  for (const auto& child : owner.children) {
    if (child->tag != Tag::Subscripts) continue;
    for (const auto& item : child->children) all.push_back(expression(*item));
  }
  return all;
}

std::optional<syntax::Expr> TreeReader::clause(const ParseNode& owner, Tag tag) const {
  const ParseNode* node = owner.find(tag);
  return node != nullptr ? std::optional(expression((*node)[0])) : std::nullopt;
}

std::optional<syntax::Range> TreeReader::range(const ParseNode& owner) const {
  const ParseNode* node = owner.find(Tag::Range);
  if (node == nullptr) return std::nullopt;
  return syntax::Range{expression((*node)[0]), expression((*node)[1])};
}

std::vector<syntax::Name> TreeReader::names(const ParseNode& owner, std::size_t first) const {
  std::vector<syntax::Name> all;
  for (std::size_t i = first; i < owner.children.size(); ++i) {
    if (owner[i].tag == Tag::Name || owner[i].tag == Tag::String) all.push_back(name(owner[i]));
  }
  return all;
}

syntax::Assignment TreeReader::assignment(const ParseNode& node) const {
  return {name(node[0]), subscripts(node), expression((*node.children.back())[0]),
          node.children.back()->tag == Tag::Prior};
}

std::vector<syntax::Term> TreeReader::side(const ParseNode& node) const {
  std::vector<syntax::Term> terms;
  for (const auto& term : node.children) {
    terms.push_back(
        {term->children.size() == 2 ? number((*term)[0]) : 1, expression(*term->children.back())});
  }
  return terms;
}

syntax::Name TreeReader::label(const ParseNode& owner) const {
  const ParseNode* node = owner.find(Tag::Label);
  return node != nullptr && (*node)[0].tag == Tag::Name ? name((*node)[0]) : syntax::Name{};
}

syntax::Reaction TreeReader::reaction(const ParseNode& node) const {
  const ParseNode& scheme = *node.find(Tag::Scheme);
  const ParseNode& rate = *node.children.back();
  return {.label = label(node),
          .subscripts = node[0].tag == Tag::Label ? subscripts(node[0]) : syntax::Subscripts{},
          .reactants = side(scheme[0]),
          .products = side(scheme[1]),
          .rate = expression(rate[0]),
          .waits = rate.tag == Tag::Wait,
          .share = rate.children.size() > 1 ? std::optional(expression(rate[1])) : std::nullopt,
          .scheme = span(scheme)};
}

syntax::Event TreeReader::event(const ParseNode& node) const {
  using enum syntax::Event::Kind;
  const ParseNode& trigger = *node.find(Tag::Trigger);
  const std::string_view keyword = trigger[0].text;
  const auto repeating = keyword == "every" ? Every : When;
  syntax::Event result{.kind = keyword == "at" ? At : repeating,
                       .label = label(node),
                       .subscripts = node[0].tag == Tag::Label ? subscripts(node[0]) : syntax::Subscripts{},
                       .trigger = expression((*trigger.find(Tag::Value))[0]),
                       .from = clause(trigger, Tag::From),
                       .until = clause(trigger, Tag::Until),
                       .lag = clause(trigger, Tag::Lag),
                       .assignments = {},
                       .span = span(trigger)};
  for (auto& subscript : subscripts(trigger)) result.subscripts.push_back(std::move(subscript));
  for (const auto& child : node.children) {
    if (child->tag == Tag::Assignment) result.assignments.push_back(assignment(*child));
  }
  return result;
}

void TreeReader::append_statements(const ParseNode& node, std::vector<syntax::Statement>& statements) const {
  const auto add = [&](auto statement) { statements.emplace_back(std::move(statement)); };
  const ParseNode& last = *node.children.back();
  switch (node.tag) {
    case Tag::Declarations:
      for (std::size_t i = 1; i < node.children.size(); ++i) {
        add(syntax::Declaration{declaration_kind(node[0].text), name(node[i][0]), subscripts(node[i]),
                                clause(node[i], Tag::Value), range(node[i]), clause(node[i], Tag::Prior)});
      }
      break;
    case Tag::Import:
      for (std::size_t i = 1; i < node.children.size(); ++i) {
        add(syntax::Import{name(node[i]), node[i].tag == Tag::String});
      }
      break;
    case Tag::Remove:
      for (auto& removed : names(node, 1)) add(syntax::Remove{std::move(removed)});
      break;
    case Tag::Function: add(syntax::Function{name(node[1]), names(node, 2), expression(last[0])}); break;
    case Tag::Index: add(syntax::Index{name(node[1]), names(node, 2), range(node)}); break;
    case Tag::Conserve: add(syntax::Conserve{subscripts(node), expression(last)}); break;
    case Tag::Infected: add(syntax::Infected{names(node, 1), span(node)}); break;
    case Tag::Hosts: add(syntax::Hosts{names(node, 1), span(node)}); break;
    case Tag::Time:
      add(syntax::Time{name(node[1]),
                       last.tag == Tag::Date ? std::optional(expression(last)) : std::nullopt});
      break;
    case Tag::Event: add(event(node)); break;
    case Tag::Observe:
      add(syntax::Observation{name(node[1]), subscripts(node), expression(last[0]), last.tag == Tag::Prior});
      break;
    case Tag::Equation: add(syntax::Equation{assignment(node)}); break;
    default: add(reaction(node));
  }
}

}  // namespace epic::grammar
