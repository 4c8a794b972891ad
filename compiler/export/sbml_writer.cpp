#include "compiler/export/sbml_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/show/markup.hpp"
#include "sbml/document.hpp"

namespace epic {
namespace {

std::string attribute_number(double value) {
  if (std::isinf(value)) return value > 0 ? "INF" : "-INF";
  return fmt::format("{}", value);
}

class SbmlWriter {
 public:
  SbmlWriter(const Model& declared, std::vector<std::string>& lost)
      : declared_(declared), lost_(lost), draft_(declared), model_(draft_.model) {}

  std::string write() && {
    find_roles();
    for (const SymbolId id : model_.states) add_symbol(id);
    for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
      if (model_.symbols[id].storage != Storage::State) add_symbol(id);
    }
    for (const Input& input : model_.inputs) add_input(input);
    for (const Equation& equation : model_.equations) add_equation(equation);
    for (const Reaction& reaction : model_.reactions) {
      draft_.evaluate.for_each(reaction.loop, [&] { add_reaction(reaction); });
    }
    add_events(draft_, lost_);
    name_what_is_lost();

    const std::string name = std::filesystem::path(model_.name).stem().string();
    const std::string unit(name_of(model_.calendar.unit));
    return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="{0}" name="{1}" substanceUnits="item" extentUnits="item" timeUnits="{2}">
    <listOfUnitDefinitions>
      <unitDefinition id="{2}">
        <listOfUnits><unit kind="second" exponent="1" scale="0" multiplier="{3}"/></listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="{4}" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
)",
                       draft_.ids.fresh(name + "_model"), xml_text(name), unit,
                       86400 * days_in(model_.calendar.unit), volume_) +
           SbmlDraft::list("listOfSpecies", draft_.species) +
           SbmlDraft::list("listOfParameters", draft_.parameters) +
           SbmlDraft::list("listOfInitialAssignments", draft_.initial_assignments) +
           SbmlDraft::list("listOfRules", draft_.rules) +
           SbmlDraft::list("listOfReactions", draft_.reactions) +
           SbmlDraft::list("listOfEvents", draft_.events) + "  </model>\n</sbml>\n";
  }

 private:
  void find_roles() {
    for (const Reaction& reaction : model_.reactions) {
      for (const auto* side : {&reaction.reactants, &reaction.products}) {
        for (const Amount& amount : *side) reacting_.insert(amount.state->id);
      }
    }
    for (const Equation& equation : model_.equations) driven_.insert(equation.state->id);
    for (const Event& event : model_.events) {
      for (const Assignment& it : event.captures) captured_.insert(it.target->id);
      for (const Assignment& it : event.assignments) assigned_.insert(it.target->id);
    }
  }

  bool is_species(SymbolId id) const {
    const Symbol& symbol = model_.symbols[id];
    return symbol.storage == Storage::State &&
           (symbol.kind != SymbolKind::Variable || reacting_.contains(id));
  }

  // The first stage of a compartment starts with all of it.
  Expr definition_of(SymbolId id, std::size_t element) {
    const Symbol& symbol = model_.symbols[id];
    const auto whole = std::ranges::find(model_.symbols, std::optional(id), &Symbol::stages);
    draft_.evaluate.bind(symbol.binders, element);
    if (whole == model_.symbols.end()) return symbol.value ? symbol.value_of(element) : number(0);
    const std::size_t stages = symbol.size / whole->size;
    return element % stages == 0
               ? declared_.symbols[static_cast<SymbolId>(whole - model_.symbols.begin())].value_of(element /
                                                                                                   stages)
               : number(0);
  }

  void add_symbol(SymbolId id) {
    const Symbol& symbol = model_.symbols[id];
    if ((symbol.traits & trait::only_for_outputs) != 0) {
      if (symbol.kind == SymbolKind::Let) {
        lost_.push_back(fmt::format("'{}', which has a value only in an output", symbol.name));
      }
      return;
    }
    for (std::size_t element = 0; element < symbol.size && !captured_.contains(id); ++element) {
      add_element(id, element);
    }
  }

  void add_element(SymbolId id, std::size_t element) {
    const Symbol& symbol = model_.symbols[id];
    const std::string& own = draft_.ids.of(id, element);
    const std::string name = model_.element_name(symbol.name, symbol.binders, element);
    const std::string head =
        fmt::format(R"(id="{}"{})", own, own == name ? "" : fmt::format(R"( name="{}")", xml_text(name)));
    if (symbol.kind == SymbolKind::Setting) {
      draft_.parameters += fmt::format("      <parameter {} constant=\"false\"/>\n", head);
      return;
    }
    if (symbol.lag) {
      draft_.evaluate.bind(symbol.binders, element);
      draft_.parameters += fmt::format("      <parameter {} constant=\"false\"/>\n", head);
      draft_.rules +=
          SbmlDraft::with_math("assignmentRule", fmt::format(R"( variable="{}")", own), delayed(symbol));
      return;
    }
    const Expr definition = definition_of(id, element);
    const std::string formula = draft_.math.value(definition, symbol.span);
    const bool follows = symbol.kind == SymbolKind::Parameter && definition.has(trait::stepwise) &&
                         !symbol.keeps_initial_value;
    if (symbol.kind == SymbolKind::Let || (follows && !assigned_.contains(id))) {
      draft_.parameters += fmt::format("      <parameter {} constant=\"false\"/>\n", head);
      draft_.rules += SbmlDraft::with_math("assignmentRule", fmt::format(R"( variable="{}")", own), formula);
      return;
    }
    if (follows && element == 0) {
      lost_.push_back(fmt::format("that '{}' follows its sources until an event assigns it", symbol.name));
    }
    const std::string value = attribute_number((
        symbol.storage == Storage::State ? model_.initial_state : model_.constants)[symbol.offset + element]);
    if (is_species(id)) {
      draft_.species += fmt::format(
          "      <species {} compartment=\"{}\" initialAmount=\"{}\" hasOnlySubstanceUnits=\"true\" "
          "boundaryCondition=\"{}\" constant=\"false\"/>\n",
          head, volume_, value, driven_.contains(id) && reacting_.contains(id));
      species_.insert(own);
    } else {
      draft_.parameters += fmt::format("      <parameter {} value=\"{}\" constant=\"{}\"/>\n", head, value,
                                       symbol.storage != Storage::State && !assigned_.contains(id));
    }
    if (formula.find("<ci>") != std::string::npos) {
      draft_.initial_assignments +=
          SbmlDraft::with_math("initialAssignment", fmt::format(R"( symbol="{}")", own), formula);
    }
  }

  // SBML's own history follows its rules back past t = 0, so the delay is kept from reaching that far.
  std::string delayed(const Symbol& symbol) {
    const auto write = [&](const Expr& it) { return draft_.math.value(it, symbol.span); };
    const Expr& lag = symbol.lag->time;
    const auto by_delay = [&](const Expr& value, const Expr& time) {
      return ContentMath::delay(write(value), write(time));
    };
    if (!symbol.lag->history) {
      return by_delay(symbol.value,
                      symbol.value.has(trait::time) ? apply(Op::Min, {lag, current_time()}) : lag);
    }
    return ContentMath::choice(draft_.math.condition(apply(Op::Less, {current_time(), lag}), symbol.span),
                               symbol.lag->history.has(trait::varying) ? by_delay(symbol.lag->history, lag)
                                                                       : write(symbol.lag->history),
                               by_delay(symbol.value, lag));
  }

  // Halving keeps the formula shallow, however long the series is.
  static std::string by_time(std::span<const double> times, std::span<const double> values) {
    if (std::ranges::count(values, values.front()) == std::ssize(values)) {
      return ContentMath::number(values.front());
    }
    const std::size_t half = times.size() / 2;
    return ContentMath::choice(
        ContentMath::applied("lt", ContentMath::time() + ContentMath::number(times[half])),
        by_time(times.first(half), values.first(half)), by_time(times.subspan(half), values.subspan(half)));
  }

  void add_input(const Input& input) {
    for (std::size_t element = 0; element < input.series.size(); ++element) {
      const auto& [times, values, first, last] = input.series[element];
      std::vector<double> slopes(times.size());
      for (std::size_t i = 0; i + 1 < times.size() && input.linear; ++i) {
        slopes[i] = (values[i + 1] - values[i]) / (times[i + 1] - times[i]);
      }
      for (const auto& [part, list] : {std::pair(input.level, values), std::pair(input.slope, slopes),
                                       std::pair(input.since, input.linear ? times : slopes)}) {
        draft_.rules += SbmlDraft::with_math("assignmentRule",
                                             fmt::format(R"( variable="{}")", draft_.ids.of(part, element)),
                                             by_time(times, list));
      }
    }
  }

  void add_equation(const Equation& equation) {
    draft_.evaluate.for_each(equation.loop, [&] {
      const std::string& id = draft_.ids.of(equation.state->id, draft_.evaluate.element(equation.state));
      draft_.rules += SbmlDraft::with_math("rateRule", fmt::format(R"( variable="{}")", id),
                                           draft_.math.value(equation.rate, equation.span));
    });
  }

  void add_reaction(const Reaction& reaction) {
    const std::string label = reaction.label.empty() ? "reaction" : reaction.label;
    const std::string id = draft_.ids.fresh(model_.element_name(
        label, reaction.loop.binders, draft_.evaluate.combination(reaction.loop.binders)));
    draft_.math.take_named_ids();
    const std::string law = draft_.math.value(reaction.flux, reaction.flux_span);
    std::set<std::string> named = draft_.math.take_named_ids();
    const auto references = [&](const std::vector<Amount>& side) {
      std::string text;
      for (const Amount& amount : side) {
        const std::string& species = draft_.ids.of(amount.state->id, draft_.evaluate.element(amount.state));
        named.erase(species);
        text += fmt::format(
            "          <speciesReference species=\"{}\" stoichiometry=\"{}\" constant=\"true\"/>\n", species,
            amount.count);
      }
      return text;
    };
    std::vector<Amount> products = reaction.products;
    for (const Expr& tally : reaction.tallies) {
      if (!tally.has(trait::incidence)) products.push_back({tally});
    }
    std::string parts = SbmlDraft::list("listOfReactants", references(reaction.reactants), 4);
    parts += SbmlDraft::list("listOfProducts", references(products), 4);
    std::string modifiers;
    for (const std::string& it : named) {
      if (species_.contains(it)) {
        modifiers += fmt::format("          <modifierSpeciesReference species=\"{}\"/>\n", it);
      }
    }
    draft_.reactions += fmt::format(
        "      <reaction id=\"{}\" reversible=\"false\">\n{}{}{}      </reaction>\n", id, parts,
        SbmlDraft::list("listOfModifiers", modifiers, 4), SbmlDraft::with_math("kineticLaw", "", law, 4));
  }

  void name_what_is_lost() {
    const auto any = [&](const auto& test) { return std::ranges::any_of(model_.symbols, test); };
    for (const auto& [applies, words] :
         {std::pair(!model_.assertions.empty(), "the 'conserve' assertions"),
          std::pair(!model_.infected.empty(), "which compartments are 'infected'"),
          std::pair(!model_.hosts.empty(), "which compartments are the 'hosts'"),
          std::pair(model_.calendar.origin.has_value(), "the date at t = 0"),
          std::pair(!model_.inputs.empty(), "the end of an input, past which its last value now holds"),
          std::pair(any([](const Symbol& it) { return static_cast<bool>(it.lower); }), "the bounds"),
          std::pair(any([](const Symbol& it) { return it.prior.has_value(); }), "the priors")}) {
      if (applies) lost_.emplace_back(words);
    }
  }

  const Model& declared_;
  std::vector<std::string>& lost_;
  SbmlDraft draft_;
  const Model& model_;
  std::string volume_ = draft_.ids.fresh("everywhere");
  std::set<SymbolId> reacting_;
  std::set<SymbolId> driven_;
  std::set<SymbolId> assigned_;
  std::set<SymbolId> captured_;
  std::set<std::string> species_;
};

}  // namespace

std::string SbmlDraft::with_math(std::string_view name, const std::string& attributes,
                                 const std::string& math, int depth) {
  return fmt::format(
      "{0:{1}}<{2}{3}>\n{0:{1}}  <math "
      "xmlns=\"http://www.w3.org/1998/Math/MathML\">{4}</math>\n{0:{1}}</{2}>\n",
      "", 2 * depth, name, attributes, math);
}

std::string SbmlDraft::list(std::string_view name, const std::string& items, int depth) {
  return items.empty() ? "" : fmt::format("{0:{1}}<{2}>\n{3}{0:{1}}</{2}>\n", "", 2 * depth, name, items);
}

std::string export_sbml(const Model& model, std::vector<std::string>& lost) {
  if (const auto fixed = std::ranges::find_if(model.reactions, has_fixed_wait);
      fixed != model.reactions.end()) {
    throw FileFault(fixed->flux_span, "SBML has no fixed wait",
                    "write it with delay(), as ⟨show()⟩ prints it, or use 'after erlang(20, 5)'");
  }
  std::string xml = SbmlWriter(model, lost).write();
  sbml::validate(xml);
  return xml;
}

}  // namespace epic
