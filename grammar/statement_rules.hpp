#pragma once

#include "grammar/expression_rules.hpp"

namespace epic::grammar {

// A word opens a statement unless what follows shows it to be a compartment or a label.
template <Literal... Spellings>
struct Keyword : p::seq<Tagged<Tag::Keyword, Word<Spellings...>>, Gap,
                        p::not_at<p::sor<Arrow, Plus, Prime, p::one<':', '='>>>> {};

struct StatementEnd : p::sor<p::eof, p::one<'\n', ';', '}'>> {};

// In `when[r in region] I[r] > 9` the brackets are the keyword's; in `when[r] -> ...` a compartment's.
struct KeywordSubscripts : p::sor<p::seq<Subscripts, Gap, p::not_at<p::sor<Arrow, Plus, Prime, p::one<':'>>>>,
                                  p::not_at<p::one<'['>>> {};

template <Literal... Spellings>
struct PlainKeyword : p::seq<Keyword<Spellings...>, p::not_at<p::one<'['>>> {};

struct NewName : Expect<Name, "a name"> {};
struct Value : Tagged<Tag::Value, Equals, OpenGap, Operand<Expression>> {};
struct Dots : p::seq<Gap, Expect<Sign<"..", "…">, "'..' and an upper end">, OpenGap> {};
struct Range : Tagged<Tag::Range, Operand<Arithmetic>, Dots, Operand<Arithmetic>> {};
struct Prior : Tagged<Tag::Prior, Sign<"~", "∼">, OpenGap, Expect<Reference, "a distribution">> {};
struct Declarator : Tagged<Tag::Declarator, NewName, p::opt<Gap, Subscripts>, p::opt<Gap, Value>,
                           p::opt<Gap, Word<"in">, OpenGap, Range>, p::opt<Gap, Prior>> {};
struct SignedKeyword : p::seq<Tagged<Tag::Keyword, Word<"signed">, Gap, Word<"compartment">>, Gap> {};
struct Declarations
    : Tagged<Tag::Declarations,
             p::sor<PlainKeyword<"compartment", "variable", "param", "let", "input">, SignedKeyword>,
             Commas<Declarator>> {};

struct Parameters : Bracketed<'(', p::opt<Name, p::star<Comma, NewName>>, ')', "',' or ')'"> {};
struct Function : Tagged<Tag::Function, PlainKeyword<"fn">, NewName, Gap, Expect<Parameters, "'('">, Gap,
                         Expect<Value, "'='">> {};

struct BandText : p::seq<Digits, p::opt<p::sor<Plus, p::seq<p::one<'-'>, Digits>>>> {};
struct IndexLabel : Expect<p::sor<Name, String, Tagged<Tag::Name, BandText>>, "a label"> {};
struct StartsLabels
    : p::sor<Quote, p::seq<Identifier, Gap, p::sor<p::one<','>, StatementEnd>>, p::seq<BandText, Comma>> {};
struct IndexLabels : p::seq<p::at<StartsLabels>, Commas<IndexLabel>> {};
struct Index : Tagged<Tag::Index, PlainKeyword<"index">, NewName, Gap, Expect<Equals, "'='">, OpenGap,
                      p::sor<IndexLabels, Range>> {};

struct Conserve : Tagged<Tag::Conserve, Keyword<"conserve">, KeywordSubscripts, Operand<Expression>> {};
struct Observe : Tagged<Tag::Observe, PlainKeyword<"observe">, NewName, p::opt<Gap, Subscripts>, Gap,
                        Expect<p::sor<Value, Prior>, "'~' or '='">> {};
struct Infected : Tagged<Tag::Infected, PlainKeyword<"infected">, Commas<NewName>> {};
struct Hosts : Tagged<Tag::Hosts, PlainKeyword<"hosts">, Commas<IndexLabel>> {};
struct Remove : Tagged<Tag::Remove, PlainKeyword<"remove">, Commas<NewName>> {};
struct Time : Tagged<Tag::Time, PlainKeyword<"time">, Expect<Name, "day, week or year">,
                     p::opt<Gap, Word<"from">, Gap, Expect<LooseDate, "a date such as 2020-03-01">>> {};
struct Import : Tagged<Tag::Import, PlainKeyword<"import">,
                       Commas<Expect<p::sor<Name, String>, "a module, or a path in quotation marks">>> {};

// As `x@14`, it is a value in the model's path.
struct SettingName : Tagged<Tag::Name, Identifier, p::opt<p::one<'@'>, Decimal, p::opt<Exponent>>> {};
struct Assignment : Tagged<Tag::Assignment, Expect<SettingName, "a name">, p::opt<Gap, Subscripts>, Gap,
                           Expect<Value, "'='">> {};
struct EventAssignment
    : Tagged<Tag::Assignment, NewName, p::opt<Gap, Subscripts>, Gap, Expect<p::sor<Value, Prior>, "'='">> {};
struct Moment
    : p::sor<p::seq<LooseDate, p::at<Gap, p::sor<p::one<':'>, Word<"until">>>>, Operand<Expression>> {};
template <Tag Kind, Literal Spelling>
struct Clause : p::opt<Gap, Tagged<Kind, Word<Spelling>, Gap, Moment>> {};
struct Trigger
    : Tagged<Tag::Trigger, Keyword<"at", "every", "when">, KeywordSubscripts, Tagged<Tag::Value, Moment>,
             Clause<Tag::From, "from">, Clause<Tag::Until, "until">, Clause<Tag::Lag, "after">> {};
struct Label
    : Tagged<Tag::Label, p::sor<p::seq<Name, p::opt<Gap, Subscripts>>, Subscripts>, Gap, p::one<':'>> {};
struct Event : Tagged<Tag::Event, p::sor<Trigger, p::seq<Label, OpenGap, Trigger>>, Gap,
                      Expect<p::one<':'>, "':' and what changes">, OpenGap, Commas<EventAssignment>> {};

struct Equation : Tagged<Tag::Equation, Name, p::opt<Subscripts>, Gap, Prime, p::opt<Subscripts>, Gap,
                         Expect<Value, "'='">> {};

// A coefficient has no exponent, so that `2E1` is two of `E1`.
struct Coefficient : p::seq<Tagged<Tag::Number, Decimal>, Gap, p::opt<Times, OpenGap>> {};
struct Species : Tagged<Tag::Reference, Name, p::opt<Gap, Subscripts>> {};
struct Term : Tagged<Tag::Term, p::opt<Coefficient>, Species> {};
struct StartsWait : p::seq<Word<"after">, Gap, p::sor<NameStart, p::digit, p::one<'(', '.'>>> {};
struct Nothing : p::seq<Sign<"∅", "0">, p::at<Gap, p::sor<Arrow, p::one<'@'>, StartsWait>>> {};
struct Side
    : Tagged<Tag::Side,
             p::opt<p::sor<Nothing, p::seq<p::not_at<StartsWait>, Term,
                                           p::star<Gap, Plus, OpenGap, Expect<Term, "a compartment">>>>>> {};
struct Scheme : Tagged<Tag::Scheme, Side, Gap, Expect<Arrow, "'->'">, OpenGap, Side> {};
struct Flux : Tagged<Tag::Flux, p::one<'@'>, OpenGap, Operand<Expression>> {};
struct Wait : Tagged<Tag::Wait, Word<"after">, OpenGap, Operand<Expression>,
                     p::opt<Gap, Word<"with">, OpenGap, Operand<Expression>>> {};
struct Reaction : Tagged<Tag::Reaction, p::opt<Label, OpenGap>, Scheme, Gap,
                         Expect<p::sor<Flux, Wait>, "'@' and a flux">> {};

// The braces of a scenario are statements of their own, so that a fault inside costs only its line.
struct ScenarioOpen
    : Tagged<Tag::ScenarioOpen, PlainKeyword<"scenario">, NewName, OpenGap, Expect<p::one<'{'>, "'{'">> {};
struct ScenarioClose : Tagged<Tag::ScenarioClose, p::one<'}'>> {};

struct Ended : p::seq<Gap, Expect<p::at<StatementEnd>, "the end of the statement">> {};
struct Separators : p::star<p::sor<Blank, Comment, p::one<'\n', ';'>>> {};

struct Statement : p::sor<ScenarioOpen, ScenarioClose,
                          p::seq<p::sor<Declarations, Function, Index, Conserve, Infected, Hosts, Remove,
                                        Time, Import, Observe, Event, Equation, Reaction>,
                                 Ended>> {};

struct EndOfText : p::seq<OpenGap, Expect<p::eof, "the end of the text">> {};
/// The text of an option that takes expressions, such as the columns.
struct ExpressionList : p::seq<OpenGap, Commas<Operand<Expression>>, EndOfText> {};
/// The text of settings, and of a file of parameters.
struct AssignmentList
    : p::seq<Separators, p::star<p::not_at<p::eof>, p::opt<Word<"param">, Gap, p::at<NameStart>>,
                                 Commas<Assignment>, Ended, Separators>> {};

}  // namespace epic::grammar
