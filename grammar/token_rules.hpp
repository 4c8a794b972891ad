#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>
#include <tao/pegtl.hpp>

#include "grammar/parse_node.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

// Words, blanks and signs, and the few combinators that PEGTL lacks.
namespace epic::grammar {

namespace p = tao::pegtl;

struct Input : p::memory_input<p::tracking_mode::lazy, p::eol::lf, const char*> {
  explicit Input(std::string_view text) : memory_input(text.data(), text.size(), "") {}

  int open_brackets = 0;
  int depth = 0;
};

template <std::size_t Size>
struct Literal {
  // NOLINTNEXTLINE(*-avoid-c-arrays, *-explicit-constructor): a string literal as a template argument
  constexpr Literal(const char (&text)[Size]) { std::copy_n(text, Size, bytes.begin()); }
  constexpr std::string_view view() const { return {bytes.data(), Size - 1}; }

  std::array<char, Size> bytes{};
};

template <class Self>
struct Terminal {
  using rule_t = Self;
  using subs_t = p::empty_list;
};

/// Any one of the given spellings.
template <Literal... Spellings>
struct Sign : Terminal<Sign<Spellings...>> {
  static bool match(Input& in) {
    const std::string_view rest(in.current(), in.size());
    return ((rest.starts_with(Spellings.view()) && (in.bump(Spellings.view().size()), true)) || ...);
  }
};

template <bool (*Accepts)(char32_t)>
struct CodePoint : Terminal<CodePoint<Accepts>> {
  static bool match(Input& in) {
    std::string_view rest(in.current(), in.size());
    if (rest.empty() || !Accepts(take_code_point(rest))) return false;
    in.bump(in.size() - rest.size());
    return true;
  }
};

struct InsideBrackets : Terminal<InsideBrackets> {
  static bool match(const Input& in) { return in.open_brackets > 0; }
};

template <Literal Expected>
struct Fault : Terminal<Fault<Expected>> {
  static bool match(const Input& in) { throw SyntaxFault{in.current(), Expected.view()}; }
};

template <class Rule, Literal Expected>
struct Expect : p::sor<Rule, Fault<Expected>> {};

/// Matches `Rule` with one of the input's counters raised, and refuses nesting past the limit.
template <int Input::* Counter, class Rule>
struct Counted {
  using rule_t = Counted;
  using subs_t = p::type_list<Rule>;

  template <p::apply_mode Apply, p::rewind_mode Rewind, template <class...> class Action,
            template <class...> class Control, class... States>
  static bool match(Input& in, States&&... states) {
    if (++(in.*Counter) > limits::nesting) throw SyntaxFault{in.current(), {}};
    const bool matched = Control<Rule>::template match<Apply, Rewind, Action, Control>(in, states...);
    --(in.*Counter);
    return matched;
  }
};

template <class Rule>
struct Nested : Counted<&Input::depth, Rule> {};

template <Tag Kind, class... Rules>
struct Tagged : p::seq<Rules...> {
  static constexpr Tag tag = Kind;
};

struct Newline : p::one<'\n'> {};
struct Blank : p::sor<p::one<' ', '\t', '\f', '\v'>, p::utf8::range<0x2000, 0x200D>,
                      p::utf8::one<0xA0, 0x202F, 0x205F, 0x2060, 0x3000, 0xFEFF>> {};
struct Comment : p::seq<p::one<'#'>, p::star<p::not_one<'\n'>>> {};
/// Space that ends with the line, unless a bracket is open.
struct Gap : p::star<p::sor<Blank, Comment, p::seq<InsideBrackets, Newline>>> {};
/// Space after an operator, which may run on to the next line.
struct OpenGap : p::star<p::sor<Blank, Comment, Newline>> {};

template <char Open, class Inside, char Close, Literal Expected>
struct Bracketed : p::seq<p::one<Open>, Counted<&Input::open_brackets, p::seq<Gap, Inside, Gap>>,
                          Expect<p::one<Close>, Expected>> {};

struct NameStart : CodePoint<starts_name> {};
struct NamePart : CodePoint<continues_name> {};
struct Identifier : p::seq<NameStart, p::star<NamePart>> {};

template <Literal... Spellings>
struct Word : p::sor<p::seq<Sign<Spellings>, p::not_at<NamePart>>...> {};

struct Arrow : Sign<"->", "→", "⟶", "−>", "–>"> {};
struct Plus : p::one<'+'> {};
struct Minus : p::seq<p::not_at<Arrow>, Sign<"-", "−", "–", "‐", "‑">> {};
struct Caret : Sign<"^", "**"> {};
struct Times : p::seq<p::not_at<Caret>, Sign<"*", "×", "·", "⋅", "∗", "∙">> {};
struct Slash : Sign<"/", "÷", "∕", "⁄"> {};
struct Relation : Sign<"<=", ">=", "==", "!=", "<", ">", "≤", "≥", "≠", "⩽", "⩾"> {};
struct Prime : Sign<"'", "′", "’"> {};
struct Equals : p::seq<p::one<'='>, p::not_at<p::one<'=', '>'>>> {};
struct Quote : Sign<"\"", "“", "”"> {};
struct Comma : p::seq<Gap, p::one<','>, OpenGap> {};

struct Digits : p::plus<p::digit> {};
// A point that is followed by another begins a range, as in `0..1`.
struct Decimal : p::sor<p::seq<Digits, p::opt<p::one<'.'>, p::not_at<p::one<'.'>>, p::star<p::digit>>>,
                        p::seq<p::one<'.'>, Digits>> {};
struct Exponent : p::seq<p::one<'e', 'E'>, p::opt<p::sor<Plus, Minus>>, Digits> {};

struct Name : Tagged<Tag::Name, Identifier> {};
struct Number : Tagged<Tag::Number, Decimal, p::opt<Exponent>> {};
struct String : Tagged<Tag::String, Quote, p::star<p::not_at<Quote>, p::not_one<'\n'>>,
                       Expect<Quote, "a closing quotation mark">> {};

// Inside an expression only the years 1500 to 2199 make a date, so that `1000-10-10` stays arithmetic.
struct Century : p::sor<p::seq<p::one<'1'>, p::range<'5', '9'>>, Sign<"20", "21">> {};
struct Date : Tagged<Tag::Date, Century, p::rep<2, p::digit>, p::rep<2, Minus, p::digit, p::digit>,
                     p::not_at<p::digit>> {};
/// Where a date is due, any year will do and zeros may be left out.
struct LooseDate : Tagged<Tag::Date, p::rep<4, p::digit>, p::rep<2, Minus, p::digit, p::opt<p::digit>>,
                          p::not_at<p::digit>> {};

}  // namespace epic::grammar
