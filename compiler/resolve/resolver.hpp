#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/load.hpp"
#include "compiler/model/model.hpp"
#include "compiler/resolve/program.hpp"

namespace epic {

class Table;
struct FileOptions;

struct Resolution {
  Model model;
  std::vector<double> quantities;
  std::vector<std::string> files;
  /// False if a fault lost a reaction or an equation, so that nothing can be said of balances.
  bool flows_are_whole = true;
  /// Those that must earn their place: not declared in a library of definitions, nor mentioned by a scenario.
  std::set<SymbolId> own_symbols;
};

/// Turns a Program's syntax into a Model. A name is resolved when it is first needed, so statements may come
/// in any order. After a fault it goes on with a faulty value, about which nothing more is said.
class Resolver {
 public:
  Resolver(const Program& program, const Request& request, Diagnostics& diagnostics);

  Resolution resolve() &&;

 private:
  struct Scope {
    const Module* module = nullptr;
    /// Loop variables and the arguments of a function; a later one hides an earlier.
    std::vector<std::pair<std::string, Expr>> locals{};
    /// The index whose labels may be named here.
    std::optional<IndexId> labels{};
    /// The array being defined, whose shape a list must have.
    const std::vector<BinderId>* shape = nullptr;

    /// In an event that assigns a whole array, another array's bare name stands for its matching element.
    bool elementwise = false;
    /// The text is from the command line, so its paths start from the working folder.
    bool from_option = false;
    /// The `when` event that is being assigned in.
    Event* event = nullptr;
    Observation* observation = nullptr;
    /// In an event whose times come from a table: the value of a column in the present row.
    std::function<Expr(const syntax::Expr& call)> column{};

    const Expr* find(const std::string& name) const;
  };

  /// A declared name: a symbol or an index.
  struct Definition {
    enum class Stage : std::uint8_t { Waiting, Open, Done, Failed };

    const syntax::Name* name = nullptr;
    const syntax::Declaration* declaration = nullptr;
    const syntax::Index* index = nullptr;
    const Module* module = nullptr;
    std::vector<const syntax::Assignment*> settings{};
    Stage stage = Stage::Waiting;
    /// A SymbolId or an IndexId.
    std::size_t id = 0;
    bool used = false;
    /// The loop variables of an array.
    std::vector<std::pair<std::string, Expr>> locals{};
  };

  struct UserFunction {
    const syntax::Function* syntax;
    const Module* module;
  };

  /// The left side of an equation or an assignment.
  struct Target {
    Loop loop;
    Expr reference;
  };

  template <class Statement, class Body>
  void for_each_statement(Body&& body) const {
    for (const Item& item : program_.items) {
      if (const auto* statement = std::get_if<Statement>(item.statement)) body(*statement, *item.module);
    }
  }

  // resolver.cpp: the passes
  void collect_definitions();
  void resolve_time();
  bool may_be_used_elsewhere(const Definition& definition) const;
  void lay_out_states();
  void warn_of_unused_parameters();
  Expr fail(const Span& span, std::string message, std::string advice);

  // definitions.cpp: indices and symbols
  Definition* definition_named(const std::string& name);
  bool define(Definition& definition, const Span& use);
  bool define_index(Definition& definition);
  bool define_symbol(Definition& definition);
  void add_bounds_and_prior(const Definition& definition);
  std::optional<Prior> prior(const syntax::Expr& call, const Scope& scope);
  bool reserve(const Symbol& symbol, double copies = 1);
  std::optional<std::int64_t> whole_number(const syntax::Expr& syntax, const Scope& scope,
                                           std::string_view role);

  // expressions.cpp
  /// A whole expression, counted against the limits, that has none of the `barred` traits.
  Expr value(const syntax::Expr& syntax, const Scope& scope, Traits barred, std::string_view role);
  Expr without(Traits barred, const Expr& value, const Span& span, std::string_view role);
  bool affordable(const Expr& value, double passes, const Span& span);
  Expr expression(const syntax::Expr& syntax, const Scope& scope);
  Expr expression_of_kind(const syntax::Expr& syntax, const Scope& scope);
  Expr chain(const syntax::Expr& syntax, const Scope& scope);
  Expr comparisons(const syntax::Expr& syntax, const Scope& scope);
  Expr date(const syntax::Expr& syntax);

  // names.cpp
  Expr name(const syntax::Expr& syntax, const Scope& scope);
  std::optional<Expr> built_in_constant(const std::string& name, const Span& span, const Scope& scope);
  std::optional<SymbolId> symbol_named(const std::string& name, const Span& span, const Scope& scope);
  Expr unknown_name(const std::string& name, const Span& span, const Scope& scope);

  // calls.cpp
  Expr call(const syntax::Expr& syntax, const Scope& scope);
  Expr inline_function(const UserFunction& function, const syntax::Expr& call, const Scope& scope);
  Expr built_in_function(Op op, const syntax::Expr& call, const Scope& scope);
  /// As `t - 7`.
  static bool is_shifted_time(const syntax::Expr& syntax);
  Expr unknown_function(const syntax::Expr& call, const Scope& scope);
  Expr tally(SymbolKind kind, const syntax::Expr& call, const Scope& scope);
  Expr flux(const std::string& label, const Span& span);
  Expr measure(SymbolKind kind, const syntax::Expr& call, const Scope& scope);
  Expr reproduction_number(const syntax::Expr& call);
  bool takes(const syntax::Expr& call, std::size_t count);
  void check_uncalled_functions();

  // subscripts.cpp: loops, elements and sums
  std::optional<IndexId> index_named(const syntax::Expr& syntax);
  std::optional<BinderId> bind(const syntax::Expr& item, Scope& scope);
  std::optional<Loop> loop(const syntax::Subscripts& items, Scope& scope);
  std::optional<Target> target(SymbolId id, const syntax::Assignment& assignment, Scope& scope);
  /// Only an element that is read as a value may follow the weekday.
  Expr element(SymbolId id, const syntax::Subscripts& items, const Span& span, const Scope& scope,
               bool is_value = false);
  std::optional<std::vector<Expr>> subscripts_of(const Symbol& symbol, const syntax::Subscripts& items,
                                                 const Span& span, const Scope& scope, bool is_value);
  Expr subscript(const syntax::Expr& syntax, IndexId index, const Scope& scope, bool is_value = false);
  std::optional<Expr> member_named(const std::string& label, const Scope& scope) const;
  Expr member_or_expression(const syntax::Expr& syntax, const Scope& scope);
  Expr sum(const syntax::Expr& syntax, const Scope& scope);
  Expr total(const syntax::Expr& call, const Scope& scope);
  Expr index_property(const syntax::Expr& call);
  Expr list(const syntax::Expr& syntax, const Scope& scope);

  // reporting.cpp: delays and weekdays
  std::optional<Delay> delay(const syntax::Expr& written, const Scope& scope);
  Expr delayed_tally(Symbol tally, const syntax::Expr& call, const Scope& scope);
  Expr weekday(const syntax::Expr& call, const Scope& scope);
  Expr weekday_subscript(const Expr& day, IndexId id, const Span& span);

  // past.cpp: earlier values and first times
  Expr delayed_value(const syntax::Expr& call, const Scope& scope);
  Expr first_time(const syntax::Expr& call, const Scope& scope);

  // dynamics.cpp: reactions, equations and assertions
  void resolve_reaction(const syntax::Reaction& syntax, const Module& module);
  std::optional<Wait> wait(const syntax::Reaction& syntax, const Reaction& reaction, const Scope& scope);
  std::optional<std::vector<Amount>> side(const std::vector<syntax::Term>& terms, const Scope& scope);
  std::optional<SymbolId> state_named(const syntax::Name& name, const Scope& scope);
  void resolve_equation(const syntax::Equation& syntax, const Module& module);
  void resolve_assertion(const syntax::Conserve& syntax, const Module& module);
  void resolve_infected(const syntax::Infected& syntax, const Module& module);
  void resolve_hosts(const syntax::Hosts& syntax, const Module& module);
  void attach_tallies();
  void check_drivers();

  // events.cpp
  void resolve_event(const syntax::Event& syntax, const Module& module);
  Expr condition(const syntax::Expr& syntax, const Scope& scope, Traits barred, std::string_view keyword);
  Expr triggered(const syntax::Expr& call, const Scope& scope);
  const syntax::Expr* misplaced_distribution(const syntax::Expr& syntax);
  Expr draw(const syntax::Expr& call, const Scope& scope);
  std::optional<Assignment> assignment(const syntax::Assignment& syntax, Scope scope);
  void detach_parameters();

  // observations.cpp
  bool name_datum(Observation& observation, Scope& scope);
  void resolve_observations();
  Expr covariate(const syntax::Expr& call, const Scope& scope);
  void resolve_observation(const syntax::Observation& syntax, const Module& module);

  // files.cpp: tables and series
  Expr table(const syntax::Expr& call, const Scope& scope);
  Expr series(const syntax::Expr& written, const Scope& scope);
  /// Reports whatever goes wrong with the call's file.
  Expr with_file_faults(const syntax::Expr& call, const std::function<Expr(std::vector<Diagnostic>&)>& read);
  using FileReader =
      std::function<Expr(const std::shared_ptr<const Table>&, FileOptions&, std::vector<Diagnostic>&)>;
  Expr from_file(const syntax::Expr& call, const Scope& scope, const FileReader& read);

  // schedules.cpp
  /// Adds the table's rows to the event's loop, lets the scope read their columns, and returns their times.
  Expr schedule(const syntax::Expr& call, Event& event, Scope& scope);

  // requests.cpp: what the caller asks for
  void collect_settings();
  void apply_settings(const Definition& definition, const Scope& scope, Symbol& symbol);
  std::optional<std::size_t> element_set_by(const syntax::Assignment& setting,
                                            const std::vector<BinderId>& binders, const Scope& scope);
  std::vector<Output> outputs(const std::vector<SourcePtr>& sources, Traits barred, std::string_view role);
  Expr quantity(const SourcePtr& source);
  Expr solver_step();
  void resolve_quantities();

  // path_settings.cpp
  void resolve_path_setting(const syntax::Assignment& setting);

  const Program& program_;
  const Request& request_;
  /// Empty until it has been asked for.
  Expr solver_step_;
  Diagnostics& diagnostics_;
  Resolution result_;
  Model& model_ = result_.model;

  std::deque<Definition> definitions_;
  std::map<std::string, Definition*> names_;
  std::map<std::string, UserFunction> functions_;
  std::set<std::string> called_functions_;
  std::map<std::string, std::pair<const syntax::Reaction*, const Module*>> labelled_reactions_;
  /// The label, the kind, whether each element is counted apart, and which of its delays it has, from 1.
  using TallyKey = std::tuple<std::string, SymbolKind, bool, std::size_t>;
  std::map<TallyKey, SymbolId> tallies_;
  /// By label; empty while it is being resolved.
  std::map<std::string, Expr> fluxes_;
  std::deque<syntax::Assignment> settings_;
  /// Those that are written as `x@14`.
  std::vector<const syntax::Assignment*> path_settings_;
  /// The names that events assign.
  std::set<std::string> assigned_names_;
  std::map<std::string, std::shared_ptr<const Table>> tables_;
  /// For each compartment, the product of the shapes of its waits.
  std::map<SymbolId, double> stage_counts_;

  /// The definitions and the functions being resolved, outermost first.
  std::vector<std::string> open_names_;
  std::vector<std::string> open_functions_;
  std::size_t depth_ = 0;
  std::size_t terms_resolved_ = 0;
  std::size_t terms_kept_ = 0;
  double state_count_ = 0;
  double value_count_ = 0;
  bool exhausted_ = false;
};

}  // namespace epic
