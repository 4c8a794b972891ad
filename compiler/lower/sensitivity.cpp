#include "compiler/lower/sensitivity.hpp"

#include <fmt/core.h>

#include "compiler/lower/tangent.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

// Adds the equations of one sensitivity.
class Differentiation {
 public:
  Differentiation(System& system, const System& plain, const Varied& varied, std::size_t position)
      : system_(system),
        model_(system.model),
        plain_(plain),
        varied_(varied),
        own_(system.sensitivities[position]),
        copy_(position + 1) {}

  void run(const Model& declared) {
    add_states();
    add_constants();
    for (const Event& event : plain_.model.events) {
      for (const Assignment& it : event.captures) {
        changes_[it.target->id] = add(model_.symbols[it.target->id], plain_.model.constants.size());
      }
    }
    for (SymbolId id = 0; id < plain_.model.symbols.size(); ++id) {
      const SymbolKind kind = model_.symbols[id].kind;
      if (kind == SymbolKind::Final || kind == SymbolKind::Peak || kind == SymbolKind::PeakTime ||
          kind == SymbolKind::FirstTime) {
        changes_[id] = add(model_.symbols[id], plain_.model.constants.size());
      }
    }
    Tangent along(model_, {changes_});
    for (SymbolId id = 0; id < declared.symbols.size(); ++id) {
      if (declared.symbols[id].is_declared_state()) {
        own_.initial.push_back({id, defined_change(declared.symbols[id], id, along)});
      }
    }
    for (const SymbolId id : plain_.model.states) {
      std::optional<Delay> delay = plain_.model.symbols[id].delay;
      if (!delay) continue;
      for (Expr& argument : delay->arguments) argument = along(argument);
      model_.symbols[changes_[id]].delay = std::move(delay);
    }
    for (Flow flow : plain_.flows) {
      flow.rate = along(flow.rate);
      for (Amount& change : flow.changes) change.state = along(change.state);
      if (!flow.rate.is_number(0)) system_.flows.push_back(std::move(flow));
    }
    for (std::size_t group = 0; group < plain_.outputs.size(); ++group) {
      for (Output output : plain_.outputs[group]) {
        output.value = along(output.value);
        system_.outputs[group].push_back(std::move(output));
      }
    }
    add_jumps();
  }

 private:
  SymbolId add(Symbol change, std::size_t stride) {
    change.name = fmt::format("the sensitivity to {} of {}", varied_.name, change.name);
    change.offset += copy_ * stride;
    model_.symbols.push_back(std::move(change));
    return model_.symbols.size() - 1;
  }

  void add_states() {
    for (const SymbolId id : plain_.model.states) {
      Symbol change = model_.symbols[id];
      if (change.kind == SymbolKind::Compartment) change.kind = SymbolKind::Variable;
      model_.states.push_back(changes_[id] = add(std::move(change), plain_.model.initial_state.size()));
    }
  }

  Symbol defined_change(Symbol symbol, SymbolId id, Tangent& along) {
    const bool is_scaled = id == varied_.symbol && !varied_.element && !symbol.binders.empty();
    const auto change_of = [&](const Expr& value) {
      return is_scaled ? model_.reference(own_.seed) * value : along(value);
    };
    symbol.value = change_of(symbol.value);
    for (auto& [element, value] : symbol.overrides) value = change_of(value);
    if (id != varied_.symbol || is_scaled) return symbol;
    (varied_.element ? symbol.overrides[*varied_.element] : symbol.value) = model_.reference(own_.seed);
    return symbol;
  }

  // An event may make any parameter that it assigns depend on the varied value.
  void add_constants() {
    std::vector<SymbolId> roots{varied_.symbol};
    for (const Event& event : model_.events) {
      for (const Assignment& it : event.assignments) roots.push_back(it.target->id);
    }
    const Dependents dependents(plain_.model, roots);
    for (SymbolId id = 0; id < plain_.model.symbols.size(); ++id) {
      const Symbol& symbol = plain_.model.symbols[id];
      if (!dependents.contains(id) || !symbol.is_defined_constant()) continue;
      Tangent along(model_, {changes_});
      Symbol change = defined_change(symbol, id, along);
      // Its zeros are not known until it is seeded, so they must not pass for the model's structure.
      change.traits |= trait::stepwise;
      changes_[id] = add(std::move(change), plain_.model.constants.size());
    }
  }

  void add_jumps() {
    Tangent along(model_, {changes_, model_.reference(own_.delay)});
    const auto change_of = [&](const Expr& part) { return part ? along(part) : number(0); };
    for (Event& event : model_.events) {
      for (auto* list : {&event.assignments, &event.captures}) {
        for (Assignment& it : *list) {
          it.tangents.push_back(along(it.value));
          for (Summand& summand : it.summands) summand.tangents.push_back(along(summand.size));
        }
      }
      own_.timings.push_back({.label = event.label,
                              .time = change_of(event.time),
                              .period = change_of(event.period),
                              .lag = change_of(event.lag)});
    }
    for (const auto* switches : {&plain_.clock_switches, &plain_.state_switches}) {
      for (const Switch& it : *switches) own_.arguments.push_back(along(it.argument));
    }
  }

  System& system_;
  Model& model_;
  const System& plain_;
  const Varied& varied_;
  Sensitivity& own_;
  /// Which copy of the state and the constants is its own.
  std::size_t copy_;
  std::map<SymbolId, SymbolId> changes_;
};

}  // namespace

System with_sensitivities(System system, const Model& declared, const std::vector<Varied>& varied) {
  Model& model = system.model;
  const auto setting = [&] { return model.add_symbol({.name = "(seed)", .kind = SymbolKind::Setting}); };
  for (std::size_t k = 0; k < varied.size(); ++k) system.sensitivities.push_back({setting(), setting()});
  const System plain = system;
  for (std::size_t k = 0; k < varied.size(); ++k) Differentiation(system, plain, varied[k], k).run(declared);
  model.initial_state.resize(model.initial_state.size() * (1 + varied.size()));
  model.constants.resize(model.constants.size() * (1 + varied.size()));
  return system;
}

void seed_sensitivities(const System& system, std::span<const double> seeds, std::vector<double>& constants,
                        std::vector<double>& state) {
  const Model& model = system.model;
  constants.resize(model.constants.size());
  state.resize(model.initial_state.size());
  for (std::size_t k = 0; k < seeds.size(); ++k) {
    constants[model.symbols[system.sensitivities[k].seed].offset] = seeds[k];
  }
  Evaluator evaluate(model, constants, state, 0);
  for (SymbolId id = system.sensitivities.back().delay; id < model.symbols.size(); ++id) {
    if (model.symbols[id].is_defined_constant()) evaluate_symbol(model, id, evaluate, constants);
  }
  for (std::size_t k = 0; k < seeds.size(); ++k) {
    for (const auto& [id, change] : system.sensitivities[k].initial) {
      for (std::size_t element = 0; element < change.size; ++element) {
        state[places_of(model, id, element).first + (k + 1) * system.own_states()] =
            element_value(change, element, evaluate);
      }
    }
  }
}

}  // namespace epic
