#include "petab/experiment_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <span>

#include "petab/formula.hpp"
#include "sbml/import.hpp"
#include "support/spelling.hpp"

namespace epic::petab {
namespace {

using sbml::Quantity;

void replace_in(Math& math, const std::function<std::optional<Math>(const Math&)>& replacement) {
  if (auto other = replacement(math)) {
    math = std::move(*other);
    return;
  }
  for (Math& operand : math.operands) replace_in(operand, replacement);
}

bool mentions_id(const Math& math, const std::string& id) {
  return (math.kind == Math::Kind::Name && math.name == id) ||
         std::ranges::any_of(math.operands, [&](const Math& it) { return mentions_id(it, id); });
}

bool is_same_formula(const Math& a, const Math& b) {
  return a.kind == b.kind && a.name == b.name && a.number == b.number &&
         std::ranges::equal(a.operands, b.operands, is_same_formula);
}

// Rewrites the SBML model, so that importing it gives the experiment.
class ExperimentWriter {
 public:
  ExperimentWriter(const Problem& problem, const Experiment& experiment)
      : problem_(problem), experiment_(experiment), document_(problem.models.at(experiment.model)) {}

  ExperimentText write(std::vector<Diagnostic>& warnings) && {
    lift_aliased_locals();
    for (const Parameter& it : problem_.parameters) set_parameter(it);
    add_output_parameters();
    for (const Change& it : experiment_.periods.front().changes) set_initial_value(it);
    if (experiment_.is_pre_equilibrated()) {
      Quantity& phase = add_quantity("pre_equilibrating", {});
      phase.initial = Math{.number = 1};
      result_.phase = phase.id;
    }
    const std::string observations = add_observations();
    std::vector<sbml::Event> changes;
    for (const Period& it : std::span(experiment_.periods).subspan(1)) {
      if (!it.changes.empty()) changes.push_back(event_for(it));
    }
    if (experiment_.is_pre_equilibrated()) keep_events_from_restarting();
    insert_first(std::move(changes));
    result_.text = sbml::import_text(std::move(document_), warnings) + observations;
    return std::move(result_);
  }

 private:
  std::string model_id(const std::string& id) const {
    const auto alias = problem_.aliases.find(id);
    return alias != problem_.aliases.end() && !lifted_.contains(id) ? alias->second : id;
  }

  Quantity* quantity(const std::string& id) {
    const auto found = std::ranges::find(document_.quantities, id, &Quantity::id);
    return found != document_.quantities.end() ? &*found : nullptr;
  }

  bool is_known(const std::string& id) {
    return quantity(id) != nullptr || std::ranges::count(document_.reactions, id, &sbml::Reaction::id) > 0;
  }

  Quantity& add_quantity(std::string id, const Span& span) {
    while (is_known(id)) id += '_';
    return document_.quantities.emplace_back(Quantity{{id, "", span}});
  }

  // An alias for `reaction.k` becomes that parameter's global id.
  void lift_aliased_locals() {
    for (sbml::Reaction& reaction : document_.reactions) {
      for (const auto& alias : problem_.aliases) {
        const auto local = std::ranges::find(reaction.locals, alias.second,
                                             [&](const Quantity& it) { return reaction.id + "." + it.id; });
        if (local == reaction.locals.end() || !reaction.law) continue;
        replace_in(*reaction.law, [&](const Math& it) {
          return it.kind == Math::Kind::Name && it.name == local->id ? std::optional(name_of(alias.first))
                                                                     : std::nullopt;
        });
        document_.quantities.emplace_back(*local).id = alias.first;
        lifted_.insert(alias.first);
        reaction.locals.erase(local);
      }
    }
  }

  void set_parameter(const Parameter& parameter) {
    const std::string id = model_id(parameter.id);
    Quantity& it = quantity(id) != nullptr ? *quantity(id) : add_quantity(id, parameter.span);
    if (it.kind != Quantity::Kind::Parameter || it.rule || it.rate) {
      throw FileFault(parameter.span,
                      fmt::format("'{}' is not a constant parameter of the model", parameter.id),
                      "give it another id here, and let a condition set the model's own to that");
    }
    it.initial = Math{.number = parameter.nominal};
    result_.parameters.push_back(it.id);
  }

  // PEtab 1 lets a condition give a value that only an observable uses.
  void add_output_parameters() {
    for (const Period& period : experiment_.periods) {
      for (const Change& change : period.changes) {
        const auto uses_it = [&](const auto& it) {
          return mentions_id(it.second.formula, change.target) || mentions_id(it.second.noise, change.target);
        };
        if (is_known(model_id(change.target)) || std::ranges::none_of(problem_.observables, uses_it))
          continue;
        add_quantity(change.target, change.span).initial = resolved(change.value, change.span);
      }
    }
  }

  Quantity& target_of(const Change& change) {
    Quantity* target = quantity(model_id(change.target));
    if (target != nullptr && !target->rule) return *target;
    throw FileFault(
        change.span,
        fmt::format(fmt::runtime(target == nullptr ? "the model has no '{}' to set"
                                                   : "'{}' has an assignment rule, and cannot be set"),
                    change.target),
        "a condition sets a parameter, a species or a compartment");
  }

  // In terms of the model's own ids, with placeholders and observables written out.
  Math resolved(Math math, const Span& span, const std::map<std::string, Math>& overrides = {},
                int depth = 0) {
    replace_in(math, [&](const Math& it) -> std::optional<Math> {
      if (it.kind != Math::Kind::Name) return std::nullopt;
      if (const auto own = overrides.find(it.name); own != overrides.end())
        return resolved(own->second, span);
      if (is_known(model_id(it.name))) return name_of(model_id(it.name));
      const auto observable = problem_.observables.find(it.name);
      if (observable != problem_.observables.end() && depth < 4)
        return resolved(observable->second.formula, span, overrides, depth + 1);
      std::vector<std::string> known;
      for (const Quantity& other : document_.quantities) known.push_back(other.id);
      throw FileFault(span,
                      fmt::format("'{}' is neither in the model nor in the table of parameters", it.name),
                      suggest(it.name, known, "add it to that table"));
    });
    return math;
  }

  void set_initial_value(const Change& change) {
    const Math value = resolved(change.value, change.span);
    Quantity& target = target_of(change);
    if (mentions_id(value, target.id)) {
      throw FileFault(change.span, fmt::format("'{}' has no value yet in the first period", change.target),
                      "use numbers, and the table's parameters");
    }
    target.initial = value;
    target.starts_as_concentration = target.means_concentration;
  }

  std::string add_observations() {
    std::vector<std::array<Math, 2>> known;
    std::string lines;
    for (const Measurement& it : experiment_.measurements) {
      const Observable& observable = problem_.observables.at(it.observable);
      const std::array formulas{resolved(observable.formula, observable.span, it.overrides),
                                resolved(observable.noise, observable.span, it.overrides)};
      const auto found = std::ranges::find_if(
          known, [&](const auto& other) { return std::ranges::equal(formulas, other, is_same_formula); });
      result_.observations.push_back(static_cast<std::size_t>(found - known.begin()));
      if (found != known.end()) continue;
      known.push_back(formulas);
      std::array<std::string, 2> names;
      for (std::size_t k = 0; k < 2; ++k) {
        Quantity& own = add_quantity(fmt::format("{}_{}", k == 0 ? "observable" : "noise", known.size()),
                                     observable.span);
        own.rule = formulas.at(k);
        own.name = it.observable;
        names.at(k) = own.id;
      }
      lines += fmt::format("observe measured_{} ~ normal({}, {})\n", known.size(), names[0], names[1]);
    }
    return lines;
  }

  // A species whose id means its concentration keeps that when its compartment is resized. An SBML event
  // would keep its amount, and take a new concentration at the old size.
  sbml::Event event_for(const Period& period) {
    std::map<std::string, Math> values;
    for (const Change& it : period.changes) values[target_of(it).id] = resolved(it.value, it.span);
    for (const Quantity& it : document_.quantities) {
      if (!it.means_concentration || it.rule || !values.contains(it.volume)) continue;
      Math& value = values.try_emplace(it.id, name_of(it.id)).first->second;
      value =
          operation_on("divide", {operation_on("times", {value, values.at(it.volume)}), name_of(it.volume)});
    }
    sbml::Event event{{"", "", period.changes.front().span}};
    event.trigger = operation_on("geq", {{Math::Kind::Time}, {.number = period.start - experiment_.start()}});
    if (!result_.phase.empty()) event.trigger = in_phase(event.trigger, 0);
    event.may_fire_at_start = true;
    event.uses_trigger_values = false;
    event.assignments.assign(values.begin(), values.end());
    return event;
  }

  Math in_phase(const Math& trigger, double phase) const {
    return operation_on("and", {trigger, operation_on("eq", {name_of(result_.phase), {.number = phase}})});
  }

  // What still holds after the pre-equilibration has not turned true.
  void keep_events_from_restarting() {
    std::vector<sbml::Event> events;
    for (const sbml::Event& it : document_.events) {
      events.push_back(it);
      if (!it.may_fire_at_start) continue;
      events.back().trigger = in_phase(it.trigger, 1);
      sbml::Event& later = events.emplace_back(it);
      later.id.clear();
      later.trigger = in_phase(it.trigger, 0);
      later.may_fire_at_start = false;
    }
    document_.events = std::move(events);
  }

  // The changes go before the model's own events. All but their triggers are still in the experiment's time.
  void insert_first(std::vector<sbml::Event> changes) {
    Math offset{.number = experiment_.start()};
    if (!result_.phase.empty())
      offset =
          operation_on("times", {offset, operation_on("minus", {{.number = 1}, name_of(result_.phase)})});
    const auto shift = [&](Math& math) {
      replace_in(math, [&](const Math& it) {
        return it.kind == Math::Kind::Time && experiment_.start() != 0
                   ? std::optional(operation_on("plus", {it, offset}))
                   : std::nullopt;
      });
    };
    const auto shift_any = [&](std::initializer_list<std::optional<Math>*> parts) {
      for (std::optional<Math>* part : parts) {
        if (*part) shift(**part);
      }
    };
    for (Quantity& it : document_.quantities) shift_any({&it.initial, &it.rule, &it.rate});
    for (sbml::Reaction& it : document_.reactions) shift_any({&it.law});
    for (sbml::Event& it : document_.events) shift(it.trigger);
    const bool has_priorities =
        std::ranges::any_of(document_.events, [](const sbml::Event& it) { return it.priority.has_value(); });
    for (std::size_t i = 0; i < changes.size() && has_priorities; ++i)
      changes[i].priority = Math{.number = 1e12 - static_cast<double>(i)};
    document_.events.insert(document_.events.begin(), changes.begin(), changes.end());
    for (sbml::Event& it : document_.events) {
      shift_any({&it.delay});
      for (auto& assignment : it.assignments) shift(assignment.second);
    }
  }

  const Problem& problem_;
  const Experiment& experiment_;
  sbml::Document document_;
  std::set<std::string> lifted_;
  ExperimentText result_;
};

}  // namespace

ExperimentText text_of(const Problem& problem, const Experiment& experiment,
                       std::vector<Diagnostic>& warnings) {
  return ExperimentWriter(problem, experiment).write(warnings);
}

}  // namespace epic::petab
