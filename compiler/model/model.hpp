#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "compiler/model/expr.hpp"
#include "data/records/series.hpp"
#include "data/tables/axis.hpp"
#include "data/tables/calendar.hpp"
#include "support/source.hpp"

namespace epic {

/// The whole numbers from `first` on. Labelled members count from 1.
struct Index {
  std::string name;
  std::int64_t first = 1;
  std::size_t size = 1;
  std::vector<std::string> labels{};

  std::int64_t last() const { return first + static_cast<std::int64_t>(size) - 1; }
  /// The label, or the number, of the member at a position that counts from 0.
  std::string member(std::size_t position) const;
  /// As the readers of tables take it.
  Axis axis() const;
};

/// A loop variable.
struct Binder {
  std::string name;
  IndexId index = 0;
};

/// A statement stands once for each combination of its binders that passes the filter. It is never unrolled.
struct Loop {
  std::vector<BinderId> binders{};
  Expr filter{};
};

enum class SymbolKind : std::uint8_t {
  Compartment,
  Variable,
  Parameter,
  Let,
  // States that epic adds
  Cumulative,
  Incidence,
  Integral,
  // Values that the runtime sets
  Final,
  Peak,
  PeakTime,
  FirstTime,
  Delayed,
  R0,
  Rt,
  Setting,
};

enum class Storage : std::uint8_t {
  State,
  Constant,
  /// Worked out from its definition whenever time or state has moved.
  Computed,
  /// An entry of the result of the kernel that reads it.
  Result,
};

struct Prior {
  std::string distribution;
  std::vector<Expr> arguments;
};

/// The wait from an event to its report. The arguments are constants, in terms of their tally's binders.
struct Delay {
  /// They take (shape, rate), (meanlog, sdlog), (rate), (shape, mean) and (length).
  enum class Kind : std::uint8_t { Gamma, Lognormal, Exponential, Erlang, Fixed };

  Kind kind = Kind::Fixed;
  std::vector<Expr> arguments;
};

/// How far back a Delayed symbol reads its value, in terms of its binders.
struct Lag {
  Expr time;
  /// The value before t = 0, in which a state has its initial value. Without it, the value at 0 serves.
  Expr history{};
};

/// A named scalar or array. An array has a binder for each index, and its last index runs fastest.
struct Symbol {
  std::string name;
  Span span{};
  SymbolKind kind = SymbolKind::Let;
  std::vector<BinderId> binders{};
  /// The definition or the initial value; for a measure, what it measures; for a Setting, nothing.
  Expr value{};
  /// Elements that have a value of their own.
  std::map<std::size_t, Expr> overrides{};
  /// The setting that replaced the declared value, if one did.
  Span set_at{};
  Expr lower{};
  Expr upper{};
  std::optional<Prior> prior{};

  /// Algebra and printing take it as it stands, since its definition does not tell its value throughout a
  /// run.
  bool is_opaque = false;
  /// A derived parameter that does not follow when an event changes its sources.
  bool keeps_initial_value = false;
  /// A compartment that the equations may take below zero.
  bool is_signed = false;
  /// Once waiting times are expanded: the compartment of hidden stages whose total this has become.
  std::optional<SymbolId> stages{};
  /// An Incidence that is read as the reports of what it counts.
  std::optional<Delay> delay{};
  std::optional<Lag> lag{};
  /// A parameter that stands for a random assignment's draw; see path.hpp.
  bool is_in_path = false;

  Traits traits = 0;
  Storage storage = Storage::Computed;
  /// Where it starts in the state or in the constants.
  std::size_t offset = 0;
  std::size_t size = 1;

  const Expr& value_of(std::size_t element) const;
  bool is_declared_state() const { return kind == SymbolKind::Compartment || kind == SymbolKind::Variable; }
  bool cannot_be_negative() const { return kind == SymbolKind::Compartment && !is_signed; }
  bool can_be_set() const { return kind == SymbolKind::Parameter || is_declared_state(); }
  bool is_defined_constant() const {
    return (kind == SymbolKind::Parameter || kind == SymbolKind::Let) && storage == Storage::Constant;
  }
};

/// How the name of a first_time begins. It is the one measure that may be infinite.
inline constexpr std::string_view first_time_prefix = "first_time(";

/// So many of one state, which is an Op::Symbol.
struct Amount {
  Expr state;
  double count = 1;
};

/// A waiting time in the reaction's one reactant.
struct Wait {
  /// The shape of an Erlang wait, or 0 for a wait of exactly the mean.
  std::size_t stages = 1;
  Expr mean;
  /// The reactions of a compartment that have one are the outcomes of a single wait.
  Expr share{};

  bool is_fixed() const { return stages == 0; }
};

/// What epic adds for a compartment that has a fixed wait. Each symbol has the compartment's shape.
struct FixedWait {
  SymbolId compartment = 0;
  /// Infinite for an element that has no wait.
  SymbolId length = 0;
  /// The rate per head of the other ways out, if there are any.
  std::optional<SymbolId> hazard{};
  /// In a stochastic run, a tally of those who enter. For the equations, the inflow of one wait ago.
  SymbolId entries = 0;
  /// For the equations: the integral of the hazard over the last wait.
  std::optional<SymbolId> exposure{};
  /// For the equations: those who are still there, of all who came since the last multiple of the length.
  std::optional<SymbolId> newcomers{};
};

struct Reaction {
  std::string label;
  /// Both sides and the arrow.
  Span span{};
  Span flux_span{};
  Loop loop{};
  std::vector<Amount> reactants{};
  std::vector<Amount> products{};
  Expr flux{};
  std::optional<Wait> wait{};
  /// The Cumulative and Incidence states that count this flux.
  std::vector<Expr> tallies{};
};

struct Equation {
  Span span;
  Loop loop;
  Expr state;
  Expr rate;
};

struct Assertion {
  Span span;
  Loop loop;
  Expr total;
};

/// A term of the value that an event gives to a compartment. It stands once for each combination of its loop.
struct Summand {
  Loop loop{};
  /// The element of a compartment that it is a share of. Without one, `size` is a plain amount.
  Expr source{};
  Expr size{};
  /// With sensitivities, the size's change in each direction.
  std::vector<Expr> tangents{};
};

/// The target is a parameter or a declared state.
struct Assignment {
  Span span;
  Loop loop;
  Expr target;
  Expr value;
  /// With sensitivities, the value's change in each direction.
  std::vector<Expr> tangents{};
  /// The value term by term, if the event assigns a compartment whose stages have been expanded.
  std::vector<Summand> summands{};
};

/// It has either a time or a condition. With a period, the time is that of its first occurrence.
struct Event {
  std::string label;
  Span span{};
  Loop loop{};
  Expr time{};
  Expr period{};
  Expr until{};
  Expr condition{};
  Expr lag{};
  std::vector<Assignment> assignments{};
  /// A condition that holds at the start counts as having turned true.
  bool may_fire_at_start = false;
  /// Settings that take these values when the condition turns true, and have them when the event happens.
  std::vector<Assignment> captures{};
  /// Its combinations are the rows of a table, and those that share a time happen one after another.
  bool has_rows = false;
  /// It only notes the time for a first_time.
  bool is_measure = false;
};

/// Measured values over time, one series for each element. Compiled code sees only the present piece, as
/// `level + slope*(t - since)` over three Settings.
struct Input {
  std::vector<Series> series{};
  bool linear = true;
  SymbolId level = 0;
  SymbolId slope = 0;
  SymbolId since = 0;
};

/// A column, or with binders one column for each element.
struct Output {
  std::string heading;
  Span span{};
  std::vector<BinderId> binders{};
  Expr value{};
};

enum class Family : std::uint8_t { Squares, Poisson, NegativeBinomial, Normal, Lognormal, Binomial, Loglik };

/// How a series of data arises, or with binders one series for each element.
struct Observation {
  std::string name;
  Span span{};
  std::vector<BinderId> binders{};
  Family family = Family::Squares;
  std::vector<Expr> arguments{};
  /// Settings that take their values from the datum's row, each from the column of its name.
  std::vector<SymbolId> covariates{};
  /// For a Loglik, whose argument is the log-probability: the Setting that takes the datum itself.
  std::optional<SymbolId> datum{};
};

/// A condition that holds only while a state has one exact value, as only a count can have.
struct Equality {
  Span span;
  bool is_with_zero = false;
};

/// A part of the state: some compartments, in some of their strata.
struct Subpopulation {
  std::set<SymbolId> states{};
  /// For each index that it is confined in, the positions of the members that belong to it.
  std::map<IndexId, std::set<std::size_t>> strata{};

  bool empty() const { return states.empty() && strata.empty(); }
};

/// A model with every name resolved: the one form that checks, code generation and printing share.
struct Model {
  std::string name;
  Calendar calendar;
  /// If so, it has to be loaded again once the data are known.
  bool reads_data_end = false;
  std::vector<Index> indices;
  std::vector<Binder> binders;
  /// The value of a constant or an initial state rests only on symbols that come before it.
  std::vector<Symbol> symbols;
  /// In the order of the state vector: those declared, as declared, then those that epic adds.
  std::vector<SymbolId> states;
  std::vector<Reaction> reactions;
  std::vector<Equation> equations;
  /// Filled in when waiting times are expanded.
  std::vector<FixedWait> fixed_waits;
  /// The fixed waits have been replaced by the rates that they come to in a steady state.
  bool has_steady_waits = false;
  std::vector<Assertion> assertions;
  std::vector<SymbolId> infected;
  /// As far as a `hosts` statement names them.
  Subpopulation hosts;
  std::vector<Event> events;
  std::vector<Equality> equalities;
  /// For a target, its element and a time: the place among the constants of the value that is drawn then.
  std::map<std::tuple<SymbolId, std::size_t, double>, std::size_t> path;
  std::vector<Input> inputs;
  /// Only if they were asked for, since their tallies would slow every other run.
  std::vector<Observation> observations;
  std::vector<Output> columns;
  /// The axes of a phase plane, if one was asked for.
  std::vector<Output> phase;
  /// Evaluated once, at the end of a run.
  std::vector<Output> measures;
  /// The sizes of indices and the numbers of stages, which were worked out once and for all while loading.
  std::vector<Expr> sizes;
  /// The formulas of the values that were asked for along with the model, such as the run's length.
  std::vector<Expr> quantities;

  /// Values at the start of a run. They are data to the compiled code, never part of it.
  std::vector<double> constants;
  std::vector<double> initial_state;

  BinderId add_binder(std::string binder_name, IndexId index);
  /// Like the given one, and not that of any symbol or index.
  std::string unused_name(std::string wanted) const;
  /// Settles the symbol's size, traits and storage. A constant gets its place at once, a state in
  /// place_state.
  SymbolId add_symbol(Symbol symbol);
  void place_state(SymbolId id);
  /// Adds a symbol with one element for each combination of the value's free binders, and refers to it.
  Expr add_hidden(SymbolKind kind, std::string symbol_name, const Span& span, const Expr& value);

  Expr reference(SymbolId id, std::vector<Expr> subscripts) const;
  /// The symbol at its own binders.
  Expr reference(SymbolId id) const;
  Expr element_reference(SymbolId id, std::size_t element) const;
  /// The sum of all the symbol's elements.
  Expr total(SymbolId id);

  const Index& index_of(BinderId binder) const { return indices[binders[binder].index]; }
  /// As a double, since the product may be out of all proportion.
  double combinations(const std::vector<BinderId>& loop) const;
  /// The number of the current combination, counting from 0.
  Expr position_in(const std::vector<BinderId>& loop) const;
  /// For each binder, the position of its member in the given element.
  std::vector<std::size_t> positions(const std::vector<BinderId>& loop, std::size_t element) const;
  /// As `S` or `S[child,north]`.
  std::string element_name(const std::string& base, const std::vector<BinderId>& loop,
                           std::size_t element) const;

  /// The number of state elements that the model declares; they come first in the state vector.
  std::size_t declared_state_size() const;
  SymbolId state_symbol(std::size_t offset) const;
  std::string state_name(std::size_t offset) const;
};

}  // namespace epic
