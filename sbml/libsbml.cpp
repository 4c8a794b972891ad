// All that touches libSBML, which is loaded when first needed and so is used through its C interface.

#include <dirent.h>
#include <fmt/core.h>
#include <sbml/SBMLTypes.h>
#include <sbml/conversion/ConversionProperties.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numbers>
#include <utility>

#include "data/tables/numbers.hpp"
#include "sbml/document.hpp"
#include "support/shared_library.hpp"
#include "support/text.hpp"

#define SBML(function)                                            \
  ([] {                                                           \
    static auto* const loaded = EPIC_LOADED(library(), function); \
    return loaded;                                                \
  }())

namespace epic::sbml {
namespace {

const SharedLibrary& library() {
  static const SharedLibrary loaded("libsbml.so.5", "libsbml5");
  return loaded;
}

std::string text_of(const char* text) { return text != nullptr ? text : ""; }

using OwnedDocument = std::unique_ptr<SBMLDocument_t, void (*)(SBMLDocument_t*)>;

OwnedDocument parse(const std::string& xml) {
  return {SBML(readSBMLFromString)(xml.c_str()), SBML(SBMLDocument_free)};
}

class Lines {
 public:
  explicit Lines(SourcePtr xml) : xml_(std::move(xml)) {
    for (std::size_t start = 0; start <= xml_->text().size(); start = xml_->line_end(start) + 1) {
      starts_.push_back(start);
    }
  }

  /// The first word of the line.
  Span operator[](std::size_t line) const {
    const std::size_t start = starts_[std::clamp<std::size_t>(line, 1, starts_.size()) - 1];
    const std::size_t end = xml_->line_end(start);
    const std::size_t begin = std::min(xml_->text().find_first_not_of(" \t", start), end);
    return {xml_, begin, std::min(xml_->text().find(' ', begin), end)};
  }

 private:
  SourcePtr xml_;
  std::vector<std::size_t> starts_;
};

// Faults in notes, annotations, terms of the SBO and pictures change no number.
bool is_harmless(unsigned code) {
  const unsigned package = code / 100'000;
  return (code >= 10'401 && code <= 10'404) || (code >= 10'801 && code <= 10'805) || code == 10'308 ||
         package == 13 || package == 40 || package == 60;
}

void require_no_errors(SBMLDocument_t* document, const Lines& lines, const std::string& advice) {
  for (unsigned i = 0; i < SBML(SBMLDocument_getNumErrors)(document); ++i) {
    const XMLError_t* error = SBML(SBMLDocument_getError)(document, i);
    const unsigned severity = SBML(XMLError_getSeverity)(error);
    if ((severity != LIBSBML_SEV_ERROR && severity != LIBSBML_SEV_FATAL) ||
        is_harmless(SBML(XMLError_getErrorId)(error))) {
      continue;
    }
    // The last line of a message is about the case at hand.
    const std::string whole(trim(text_of(SBML(XMLError_getMessage)(error))));
    const std::string_view detail = trim(std::string_view(whole).substr(whole.rfind('\n') + 1));
    const bool has_detail = !detail.starts_with("Reference:");
    throw FileFault(lines[SBML(XMLError_getLine)(error)],
                    "this is not valid SBML: " +
                        std::string(has_detail ? detail : trim(whole.substr(0, whole.find('\n')))),
                    advice);
  }
}

void flatten(SBMLDocument_t* document, const std::filesystem::path& path, const Lines& lines) {
  const std::unique_ptr<ConversionProperties_t, void (*)(ConversionProperties_t*)> options(
      SBML(ConversionProperties_create)(), SBML(ConversionProperties_free));
  for (const auto& [key, value] : {std::pair("flatten comp", "true"), std::pair("performValidation", "false"),
                                   std::pair("abortIfUnflattenable", "requiredOnly")}) {
    SBML(ConversionProperties_addOptionWithKey)(options.get(), key);
    SBML(ConversionProperties_setValue)(options.get(), key, value);
  }
  // libSBML ends a path at a question mark, and decodes no escapes, so such a folder is reached by a
  // descriptor.
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  const std::unique_ptr<DIR, int (*)(DIR*)> opened(
      folder.string().find('?') != std::string::npos ? opendir(folder.c_str()) : nullptr, closedir);
  const std::string location =
      opened ? fmt::format("/proc/self/fd/{}", dirfd(opened.get())) : folder.string();
  std::string name = path.filename().string();
  std::ranges::replace(name, '?', '_');
  SBML(SBMLDocument_setLocationURI)(document, fmt::format("file:{}/{}", location, name).c_str());
  if (SBML(SBMLDocument_convert)(document, options.get()) == LIBSBML_OPERATION_SUCCESS) return;
  const std::string advice = "check its submodels, ports and replacements";
  require_no_errors(document, lines, advice);
  throw FileFault(lines[1], "libSBML cannot flatten this model", advice);
}

std::string operator_name(const ASTNode_t* node, const Span& span) {
  // A node's own name may be that of level 1, where `log` is the natural logarithm.
  static const std::map<ASTNodeType_t, std::string> names{{AST_PLUS, "plus"},
                                                          {AST_MINUS, "minus"},
                                                          {AST_TIMES, "times"},
                                                          {AST_DIVIDE, "divide"},
                                                          {AST_POWER, "power"},
                                                          {AST_FUNCTION_POWER, "power"},
                                                          {AST_FUNCTION_LN, "ln"},
                                                          {AST_FUNCTION_LOG, "log"},
                                                          {AST_FUNCTION_ROOT, "root"},
                                                          {AST_FUNCTION_CEILING, "ceiling"},
                                                          {AST_FUNCTION_ARCCOS, "arccos"},
                                                          {AST_FUNCTION_ARCSIN, "arcsin"},
                                                          {AST_FUNCTION_ARCTAN, "arctan"}};
  const ASTNodeType_t type = SBML(ASTNode_getType)(node);
  if (type == AST_FUNCTION_DELAY) return "delay";
  if (type == AST_FUNCTION_RATE_OF) {
    refuse_feature(span, "rateOf symbol", "write out the rate that it stands for");
  }
  return names.contains(type) ? names.at(type) : fold_lookalikes(text_of(SBML(ASTNode_getName)(node)));
}

// libSBML's own product of the two may be off in its last digit.
double scaled(double mantissa, long exponent) {
  return parse_number(fmt::format("{}e{}", mantissa, exponent), '.')
      .value_or(mantissa * std::pow(10.0, exponent));
}

Math math_of(const ASTNode_t* node, const Span& span) {
  const auto number = [](double value) { return Math{.number = value}; };
  Math math{Math::Kind::Operator};
  switch (SBML(ASTNode_getType)(node)) {
    case AST_INTEGER: return number(static_cast<double>(SBML(ASTNode_getInteger)(node)));
    case AST_REAL:
    case AST_RATIONAL: return number(SBML(ASTNode_getReal)(node));

    case AST_REAL_E: return number(scaled(SBML(ASTNode_getMantissa)(node), SBML(ASTNode_getExponent)(node)));
    case AST_CONSTANT_TRUE: return number(1);
    case AST_CONSTANT_FALSE: return number(0);
    case AST_CONSTANT_PI: return number(std::numbers::pi);
    case AST_CONSTANT_E: return {Math::Kind::Operator, "exp", 0, {number(1)}};
    case AST_NAME_AVOGADRO: return number(6.02214179e23);
    case AST_NAME_TIME: return {Math::Kind::Time};
    case AST_NAME: return {Math::Kind::Name, text_of(SBML(ASTNode_getName)(node))};
    case AST_FUNCTION: math = {Math::Kind::Call, text_of(SBML(ASTNode_getName)(node))}; break;
    default: math.name = operator_name(node, span);
  }
  for (unsigned i = 0; i < SBML(ASTNode_getNumChildren)(node); ++i) {
    math.operands.push_back(math_of(SBML(ASTNode_getChild)(node, i), span));
  }
  return math;
}

class Reader {
 public:
  Reader(Model_t* model, const Lines& lines, std::vector<Diagnostic>& warnings)
      : model_(model),
        level_(SBML(SBase_getLevel)(model)),
        lines_(lines),
        warnings_(warnings),
        document_{entity(model)} {}

  Document read() && {
    read_time_unit();
    for (unsigned i = 0; i < SBML(Model_getNumFunctionDefinitions)(model_); ++i) {
      read(SBML(Model_getFunctionDefinition)(model_, i));
    }
    for (unsigned i = 0; i < SBML(Model_getNumCompartments)(model_); ++i) {
      read(SBML(Model_getCompartment)(model_, i));
    }
    for (unsigned i = 0; i < SBML(Model_getNumSpecies)(model_); ++i) read(SBML(Model_getSpecies)(model_, i));
    for (unsigned i = 0; i < SBML(Model_getNumParameters)(model_); ++i) {
      add(parameter(SBML(Model_getParameter)(model_, i)));
    }
    for (unsigned i = 0; i < SBML(Model_getNumReactions)(model_); ++i) {
      read(SBML(Model_getReaction)(model_, i));
    }
    for (unsigned i = 0; i < SBML(Model_getNumInitialAssignments)(model_); ++i) {
      read(SBML(Model_getInitialAssignment)(model_, i));
    }
    for (unsigned i = 0; i < SBML(Model_getNumRules)(model_); ++i) read(SBML(Model_getRule)(model_, i));
    for (unsigned i = 0; i < SBML(Model_getNumEvents)(model_); ++i) read(SBML(Model_getEvent)(model_, i));
    if (SBML(Model_getNumConstraints)(model_) > 0) {
      warnings_.push_back({Severity::Warning, span_of(SBML(Model_getConstraint)(model_, 0)),
                           "constraints are not checked during a run",
                           "look at what they are about with ⟨show⟩"});
    }
    return std::move(document_);
  }

 private:
  Span span_of(const SBase_t* part) const { return lines_[SBML(SBase_getLine)(part)]; }

  Entity entity(const SBase_t* part) const {
    return {text_of(SBML(SBase_getIdAttribute)(part)), text_of(SBML(SBase_getName)(part)), span_of(part)};
  }

  std::optional<Math> math(const ASTNode_t* node, const SBase_t* owner) const {
    return node != nullptr ? std::optional(math_of(node, span_of(owner))) : std::nullopt;
  }

  // Level 3 Version 2 lets any formula be left out.
  std::optional<Math> needed_math(const ASTNode_t* node, const SBase_t* owner, const std::string& what) {
    if (node == nullptr) {
      warnings_.push_back({Severity::Warning, span_of(owner), what + " has no formula, and is left out",
                           "give it one in the file, or delete it"});
    }
    return math(node, owner);
  }

  void add(Quantity quantity) {
    places_.emplace(quantity.id, document_.quantities.size());
    document_.quantities.push_back(std::move(quantity));
  }

  Quantity& quantity(const char* id, const SBase_t* user) {
    const auto found = places_.find(text_of(id));
    if (found != places_.end()) return document_.quantities[found->second];
    throw FileFault(span_of(user), fmt::format("the model has no '{}'", text_of(id)),
                    "declare it, or correct the id");
  }

  void read_time_unit() {
    const std::string id = level_ < 3 ? "time" : text_of(SBML(Model_getTimeUnits)(model_));
    UnitDefinition_t* definition = SBML(Model_getUnitDefinitionById)(model_, id.c_str());
    if (definition == nullptr || SBML(UnitDefinition_getNumUnits)(definition) != 1) return;
    const Unit_t* unit = SBML(UnitDefinition_getUnit)(definition, 0);
    if (SBML(Unit_getKind)(unit) == UNIT_KIND_SECOND) {
      document_.time_unit = SBML(Unit_getMultiplier)(unit) * std::pow(10.0, SBML(Unit_getScale)(unit));
    }
  }

  void read(const FunctionDefinition_t* definition) {
    const auto body = math(SBML(FunctionDefinition_getBody)(definition), definition);
    if (!body) return;
    Function& function = document_.functions.emplace_back(Function{entity(definition), {}, *body});
    for (unsigned i = 0; i < SBML(FunctionDefinition_getNumArguments)(definition); ++i) {
      function.arguments.push_back(
          text_of(SBML(ASTNode_getName)(SBML(FunctionDefinition_getArgument)(definition, i))));
    }
  }

  void read(const Compartment_t* compartment) {
    Quantity volume{entity(compartment), Quantity::Kind::Volume};
    if (SBML(Compartment_isSetSize)(compartment) != 0) {
      volume.initial = {.number = SBML(Compartment_getSize)(compartment)};
    }
    volume.is_constant = SBML(Compartment_getConstant)(compartment) != 0;
    if (SBML(Compartment_getSpatialDimensionsAsDouble)(compartment) == 0 && !volume.initial) {
      points_.push_back(volume.id);
    }
    add(std::move(volume));
  }

  void read(const Species_t* species) {
    Quantity amount{entity(species), Quantity::Kind::Species};
    amount.volume = quantity(SBML(Species_getCompartment)(species), species).id;
    amount.starts_as_concentration = SBML(Species_isSetInitialConcentration)(species) != 0;
    if (amount.starts_as_concentration) {
      amount.initial = {.number = SBML(Species_getInitialConcentration)(species)};
    } else if (SBML(Species_isSetInitialAmount)(species) != 0) {
      amount.initial = {.number = SBML(Species_getInitialAmount)(species)};
    }
    amount.means_concentration = SBML(Species_getHasOnlySubstanceUnits)(species) == 0 &&
                                 std::ranges::count(points_, amount.volume) == 0;
    amount.is_constant = SBML(Species_getConstant)(species) != 0;
    amount.is_boundary = SBML(Species_getBoundaryCondition)(species) != 0;
    amount.conversion_factor = text_of(SBML(Species_getConversionFactor)(species));
    if (amount.conversion_factor.empty()) {
      amount.conversion_factor = text_of(SBML(Model_getConversionFactor)(model_));
    }
    add(std::move(amount));
  }

  Quantity parameter(const Parameter_t* given) const {
    Quantity own{entity(given)};
    if (SBML(Parameter_isSetValue)(given) != 0) own.initial = {.number = SBML(Parameter_getValue)(given)};
    own.is_constant = SBML(Parameter_getConstant)(given) != 0;
    return own;
  }

  // Whether a formula gives it its value at the start.
  bool is_computed(const std::string& id) const {
    if (id.empty()) return false;
    const InitialAssignment_t* initial = SBML(Model_getInitialAssignmentBySym)(model_, id.c_str());
    const Rule_t* rule = SBML(Model_getRuleByVar)(model_, id.c_str());
    return (initial != nullptr && SBML(InitialAssignment_getMath)(initial) != nullptr) ||
           (rule != nullptr && SBML(Rule_isAssignment)(rule) != 0 && SBML(Rule_getMath)(rule) != nullptr);
  }

  Participant participant(SpeciesReference_t* reference, const Reaction& reaction, bool is_product) {
    Participant own{quantity(SBML(SpeciesReference_getSpecies)(reference), reference).id, {}, is_product};
    if (const StoichiometryMath_t* formula = SBML(SpeciesReference_getStoichiometryMath)(reference)) {
      own.count = math(SBML(StoichiometryMath_getMath)(formula), reference).value_or(Math{.number = 1});
      return own;
    }
    const double count =
        SBML(SpeciesReference_getStoichiometry)(reference) / SBML(SpeciesReference_getDenominator)(reference);
    Quantity named{entity(reference), Quantity::Kind::Stoichiometry};
    own.count.number = std::isnan(count) ? 1 : count;
    if (std::isnan(count) && !is_computed(named.id)) {
      warnings_.push_back(
          {Severity::Warning, named.span,
           fmt::format("the stoichiometry {}of '{}' in reaction '{}' has no value, and is given 1",
                       named.id.empty() ? "" : fmt::format("'{}' ", named.id), own.species, reaction.id),
           "Level 3 has no default; give it one in the file, as in stoichiometry=\"1\""});
    }
    if (level_ < 3 || named.id.empty()) return own;
    named.initial = std::exchange(own.count, {Math::Kind::Name, named.id});
    add(std::move(named));
    return own;
  }

  void read(Reaction_t* given) {
    Reaction reaction{entity(given)};
    reaction.is_reversible = SBML(Reaction_getReversible)(given) != 0;
    if (SBML(Reaction_getFast)(given) != 0) {
      refuse_feature(reaction.span, "fast reactions",
                     "give the reaction a large rate, and set fast to false");
    }
    for (unsigned i = 0; i < SBML(Reaction_getNumReactants)(given); ++i) {
      reaction.participants.push_back(participant(SBML(Reaction_getReactant)(given, i), reaction, false));
    }
    for (unsigned i = 0; i < SBML(Reaction_getNumProducts)(given); ++i) {
      reaction.participants.push_back(participant(SBML(Reaction_getProduct)(given, i), reaction, true));
    }
    if (KineticLaw_t* law = SBML(Reaction_getKineticLaw)(given)) {
      reaction.law = math(SBML(KineticLaw_getMath)(law), law);
      for (unsigned i = 0; i < SBML(KineticLaw_getNumParameters)(law); ++i) {
        reaction.locals.push_back(parameter(SBML(KineticLaw_getParameter)(law, i)));
      }
    }
    document_.reactions.push_back(std::move(reaction));
  }

  void read(const InitialAssignment_t* assignment) {
    auto formula = needed_math(SBML(InitialAssignment_getMath)(assignment), assignment,
                               fmt::format("the initial assignment to '{}'",
                                           text_of(SBML(InitialAssignment_getSymbol)(assignment))));
    if (!formula) return;
    Quantity& target = quantity(SBML(InitialAssignment_getSymbol)(assignment), assignment);
    target.initial = std::move(formula);
    target.starts_as_concentration = target.means_concentration;
  }

  void read(const Rule_t* rule) {
    const std::string variable = text_of(SBML(Rule_getVariable)(rule));
    auto formula = needed_math(SBML(Rule_getMath)(rule), rule,
                               variable.empty() ? "this rule" : fmt::format("the rule for '{}'", variable));
    if (!formula) return;
    if (SBML(Rule_isAlgebraic)(rule) != 0) {
      refuse_feature(span_of(rule), "algebraic rules",
                     "solve the rule for its unknown, and write an assignment rule");
    }
    Quantity& target = quantity(SBML(Rule_getVariable)(rule), rule);
    if (target.rule || target.rate) {
      throw FileFault(span_of(rule), fmt::format("'{}' has two rules", target.id), "delete one of them");
    }
    (SBML(Rule_isRate)(rule) != 0 ? target.rate : target.rule) = std::move(formula);
  }

  void read(Event_t* given) {
    const Trigger_t* trigger = SBML(Event_getTrigger)(given);
    const std::string id = entity(given).id;
    const std::string title = id.empty() ? "this event" : fmt::format("event '{}'", id);
    const ASTNode_t* test = trigger != nullptr ? SBML(Trigger_getMath)(trigger) : nullptr;
    const auto condition =
        test != nullptr ? math(test, trigger) : needed_math(test, given, "the trigger of " + title);
    if (!condition) return;
    Event event{entity(given), *condition};
    if (const Delay_t* delay = SBML(Event_getDelay)(given)) {
      event.delay = needed_math(SBML(Delay_getMath)(delay), delay, "the delay of " + title);
    }
    if (const Priority_t* priority = SBML(Event_getPriority)(given)) {
      event.priority = needed_math(SBML(Priority_getMath)(priority), priority, "the priority of " + title);
    }
    event.may_fire_at_start = level_ >= 3 && SBML(Trigger_getInitialValue)(trigger) == 0;
    event.is_persistent = level_ < 3 || SBML(Trigger_getPersistent)(trigger) != 0;
    event.uses_trigger_values = SBML(Event_getUseValuesFromTriggerTime)(given) != 0;
    for (unsigned i = 0; i < SBML(Event_getNumEventAssignments)(given); ++i) {
      const EventAssignment_t* assignment = SBML(Event_getEventAssignment)(given, i);
      const std::string what = fmt::format("the assignment to '{}' in {}",
                                           text_of(SBML(EventAssignment_getVariable)(assignment)), title);
      if (auto formula = needed_math(SBML(EventAssignment_getMath)(assignment), assignment, what)) {
        event.assignments.emplace_back(quantity(SBML(EventAssignment_getVariable)(assignment), assignment).id,
                                       std::move(*formula));
      }
    }
    if (!event.assignments.empty()) document_.events.push_back(std::move(event));
  }

  Model_t* model_;
  unsigned level_;
  const Lines& lines_;
  std::vector<Diagnostic>& warnings_;
  Document document_;
  std::map<std::string, std::size_t> places_;
  /// Compartments without dimensions or a size, in which there are no concentrations.
  std::vector<std::string> points_;
};

}  // namespace

Document read_document(const SourcePtr& xml, const std::filesystem::path& path, bool has_parts,
                       std::vector<Diagnostic>& warnings) {
  const Lines lines(xml);
  const OwnedDocument document = parse(xml->text());
  require_no_errors(document.get(), lines,
                    "mend it here, or export the model again from the tool that made it");
  if (SBML(SBMLDocument_getModel)(document.get()) == nullptr) {
    throw FileFault(lines[1], "this SBML file holds no model", "name another file");
  }
  if (has_parts) flatten(document.get(), path, lines);
  return Reader(SBML(SBMLDocument_getModel)(document.get()), lines, warnings).read();
}

void validate(const std::string& xml) {
  const OwnedDocument document = parse(xml);
  for (const auto category :
       {LIBSBML_CAT_UNITS_CONSISTENCY, LIBSBML_CAT_MODELING_PRACTICE, LIBSBML_CAT_OVERDETERMINED_MODEL}) {
    SBML(SBMLDocument_setConsistencyChecks)(document.get(), category, 0);
  }
  SBML(SBMLDocument_checkConsistency)(document.get());
  require_no_errors(document.get(), Lines(make_source("the exported model", xml)),
                    "this is a fault in epic; please report it with the model");
}

}  // namespace epic::sbml
