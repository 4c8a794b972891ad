#pragma once

#include "grammar/token_rules.hpp"

// Lookaheads hold no tagged rule, because PEGTL would keep its node.
namespace epic::grammar {

struct Expression;
struct Unary;
struct Negation;

template <class Rule>
struct Operand : Expect<Rule, "a number, a name or '('"> {};

template <class Rule>
struct Operator : Tagged<Tag::Operator, Rule> {};

template <class Part, class Joiner>
struct Chain : Tagged<Tag::Chain, Part, p::star<Gap, Operator<Joiner>, OpenGap, Operand<Part>>> {};

template <class Item>
struct Commas : p::seq<Item, p::star<Comma, Item>> {};

struct Binding : Tagged<Tag::Binding, Name, Gap, Word<"in">, Gap, Expect<Name, "the name of an index">> {};
struct Filter : Tagged<Tag::Filter, Word<"if">, Gap, Operand<Expression>> {};
/// The label of a last age band, as in `S[65+]`.
struct OpenBand : Tagged<Tag::Name, Digits, Plus, p::at<Gap, p::one<',', ']'>>> {};
struct Subscripts
    : Tagged<
          Tag::Subscripts,
          Bracketed<'[', p::seq<Commas<Operand<p::sor<Binding, OpenBand, Expression>>>, p::opt<Gap, Filter>>,
                    ']', "']'">> {};
template <class Item>
struct Arguments
    : Tagged<Tag::Arguments, Bracketed<'(', p::opt<p::not_at<p::one<')'>>, Commas<Item>>, ')', "')'">> {};
struct Option : Tagged<Tag::Option, p::at<Identifier, Gap, Equals>, Tagged<Tag::Name, Identifier>, Gap,
                       Equals, Gap, Operand<Expression>> {};
struct FileCall : p::seq<p::at<Word<"table", "series", "schedule">, Gap, p::one<'('>>, Name, Gap,
                         Arguments<Operand<p::sor<Option, Expression>>>> {};
/// It is read as a further argument, an option named `after`.
struct Delay : Tagged<Tag::Option, Tagged<Tag::Name, Word<"after">>, Gap, Operand<Expression>> {};
struct TallyCall : p::seq<p::at<Word<"incidence", "cumulative">, Gap, p::one<'('>>, Name, Gap,
                          Arguments<p::seq<Operand<Expression>, p::opt<Gap, Delay>>>> {};
struct Reference
    : Tagged<Tag::Reference,
             p::sor<FileCall, TallyCall,
                    p::seq<Name, p::opt<Gap, p::sor<Arguments<Operand<Expression>>, Subscripts>>>>> {};

struct Summand : p::seq<Commas<Expect<Binding, "'name in index'">>, p::opt<Gap, Filter>, Gap,
                        Expect<p::one<':'>, "':' and what to add up">, Gap, Operand<Expression>> {};
struct Sum : Tagged<Tag::Sum, Word<"sum">, Gap, p::at<p::one<'('>, OpenGap, Identifier, OpenGap, Word<"in">>,
                    Bracketed<'(', Summand, ')', "')'">> {};

struct Group : Tagged<Tag::Group, Bracketed<'(', Operand<Expression>, ')', "')'">> {};
struct ListItems : p::seq<Operand<Expression>, p::star<Comma, p::not_at<p::one<']'>>, Operand<Expression>>,
                          p::opt<Comma>> {};
struct List : Tagged<Tag::List, Bracketed<'[', ListItems, ']', "',' or ']'">> {};

// `if` and `not` are keywords only where an operand follows; otherwise they are names.
struct StartsOperand : p::sor<p::seq<p::not_at<Word<"then", "else", "and", "or", "in">>, NameStart>, p::digit,
                              p::one<'(', '.'>> {};
struct ThenOnThisLine : p::until<p::seq<Blank, Word<"then">>, p::not_one<'\n', '#'>> {};
struct Conditional
    : Tagged<Tag::Conditional, Word<"if">, Gap, p::at<p::sor<StartsOperand, ThenOnThisLine>>,
             Operand<Expression>, p::sor<p::seq<OpenGap, Word<"then">>, p::seq<Gap, Fault<"'then'">>>,
             OpenGap, Operand<Expression>,
             p::sor<p::seq<OpenGap, Word<"else">>, p::seq<Gap, Fault<"'else'">>>, OpenGap,
             Operand<Expression>> {};

struct Primary : p::sor<Date, Number, String, Group, List, Conditional, Sum, Reference> {};
struct Power : Tagged<Tag::Chain, Primary, p::opt<Gap, Operator<Caret>, OpenGap, Nested<Operand<Unary>>>> {};
struct Signed : Tagged<Tag::Prefix, Operator<p::sor<Minus, Plus>>, OpenGap, Nested<Operand<Unary>>> {};
struct Unary : p::sor<Signed, Power> {};
struct Product : Chain<Unary, p::sor<Times, Slash>> {};
struct Arithmetic : Chain<Product, p::sor<Plus, Minus>> {};
struct Comparison : Chain<Arithmetic, Relation> {};
struct Not
    : Tagged<Tag::Prefix, Operator<Word<"not">>, Gap, p::at<StartsOperand>, Nested<Operand<Negation>>> {};
struct Negation : p::sor<Not, Comparison> {};
struct Conjunction : Chain<Negation, Word<"and">> {};
struct Disjunction : Chain<Conjunction, Word<"or">> {};
struct Expression : Nested<Disjunction> {};

}  // namespace epic::grammar
