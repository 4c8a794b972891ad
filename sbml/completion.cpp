#include "sbml/completion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace epic::sbml {
namespace {

void rename(Math& math, const std::map<std::string, std::string>& names) {
  if (const auto other = names.find(math.name); math.kind == Math::Kind::Name && other != names.end()) {
    math.name = other->second;
  }
  for (Math& operand : math.operands) rename(operand, names);
}

bool mentions(const Math& math, const std::string& id) {
  return (math.kind == Math::Kind::Name && math.name == id) ||
         std::ranges::any_of(math.operands, [&](const Math& it) { return mentions(it, id); });
}

class Completion {
 public:
  explicit Completion(Document& document) : document_(document) {
    const auto count = [&](const auto& parts) {
      for (const Entity& part : parts) ++uses_[part.id];
    };
    count(document.quantities);
    count(document.reactions);
    count(document.functions);
    count(document.events);
    for (const Reaction& reaction : document.reactions) count(reaction.locals);
  }

  // One keeps its id if nothing else has that, and is otherwise named after its reaction too.
  void lift_local_parameters() {
    for (Reaction& reaction : document_.reactions) {
      std::map<std::string, std::string> names;
      for (Quantity& local : reaction.locals) {
        const std::string id = local.id;
        if (uses_[id] > 1) local.id = names[id] = unused(reaction.id + "_" + id);
        if (local.name == id) local.name.clear();
        document_.quantities.push_back(std::move(local));
      }
      reaction.locals.clear();
      if (reaction.law) rename(*reaction.law, names);
    }
  }

  // The amount's rate would need the volume's, which only a rate rule gives.
  void separate_concentrations() {
    std::set<std::string> computed;
    for (const Quantity& it : document_.quantities) {
      if (it.rule) computed.insert(it.id);
    }
    std::vector<Quantity> added;
    for (Quantity& species : document_.quantities) {
      if (!species.means_concentration || !species.rate || !computed.contains(species.volume)) continue;
      Quantity& own = added.emplace_back(Quantity{{unused(species.id + "_concentration"), "", species.span}});
      own.rate = std::exchange(species.rate, {});
      own.initial = species.starts_as_concentration
                        ? *species.initial
                        : Math{Math::Kind::Operator,
                               "divide",
                               0,
                               {*species.initial, {Math::Kind::Name, species.volume}}};
      species.rule = Math{Math::Kind::Name, own.id};
      for (Event& event : document_.events) {
        for (auto& [target, value] : event.assignments) target = target == species.id ? own.id : target;
      }
    }
    std::ranges::move(added, std::back_inserter(document_.quantities));
  }

  // COPASI writes what SBML lacks, such as a rate of change, as a function whose value is NaN. No comparison
  // with that holds in SBML, whereas in epic it would be a fault.
  void simplify_events(std::vector<Diagnostic>& warnings) {
    const auto is_undefined = [&](const Math& math) {
      const auto function = std::ranges::find(document_.functions, math.name, &Function::id);
      const bool is_call = math.kind == Math::Kind::Call && function != document_.functions.end();
      return std::isnan((is_call ? function->body : math).number);
    };
    std::erase_if(document_.events, [&](const Event& it) {
      const Math& test = it.trigger;
      const bool orders = test.is("lt") || test.is("leq") || test.is("gt") || test.is("geq") || test.is("eq");
      if (!orders || std::ranges::none_of(test.operands, is_undefined)) return false;
      warnings.push_back(
          {Severity::Warning, it.span,
           fmt::format("event '{}' is left out: its trigger compares NaN, and so never holds", it.id),
           "the file has only a placeholder for something that its tool could not write as SBML"});
      return true;
    });
    for (Event& event : document_.events) {
      if (event.delay && event.delay->kind == Math::Kind::Number && event.delay->number == 0) {
        event.delay.reset();
      }
    }
  }

  void fill_in(std::vector<Diagnostic>& warnings) {
    for (Quantity& it : document_.quantities) {
      if (it.initial || it.rule || (it.kind == Quantity::Kind::Parameter && !it.rate)) continue;
      it.initial = Math{.number = it.kind == Quantity::Kind::Volume ? 1.0 : 0.0};
      const bool matters =
          it.kind != Quantity::Kind::Volume || it.rate || is_read(it.id) ||
          std::ranges::any_of(document_.quantities, [&](const Quantity& other) {
            return other.volume == it.id && (other.means_concentration || other.starts_as_concentration);
          });
      if (!matters) continue;
      warnings.push_back({Severity::Warning, it.span,
                          fmt::format("'{}' has no value, and is given {}", it.id, it.initial->number),
                          "give it one in the file"});
    }
    for (const Reaction& it : document_.reactions) {
      if (it.law) continue;
      warnings.push_back({Severity::Warning, it.span,
                          fmt::format("reaction '{}' has no kinetic law, and so never happens", it.id),
                          "give it one"});
    }
  }

 private:
  bool is_read(const std::string& id) const {
    const auto in = [&](const std::optional<Math>& math) { return math && mentions(*math, id); };
    const auto in_event = [&](const Event& it) {
      return mentions(it.trigger, id) || in(it.delay) ||
             std::ranges::any_of(it.assignments, [&](const auto& pair) { return mentions(pair.second, id); });
    };
    return std::ranges::any_of(
               document_.quantities,
               [&](const Quantity& it) { return in(it.initial) || in(it.rule) || in(it.rate); }) ||
           std::ranges::any_of(document_.reactions, [&](const Reaction& it) { return in(it.law); }) ||
           std::ranges::any_of(document_.events, in_event);
  }

  std::string unused(std::string id) {
    while (uses_.contains(id)) id += '_';
    ++uses_[id];
    return id;
  }

  Document& document_;
  std::map<std::string, std::size_t> uses_;
};

}  // namespace

void complete(Document& document, std::vector<Diagnostic>& warnings) {
  Completion completion(document);
  completion.lift_local_parameters();
  completion.fill_in(warnings);
  completion.simplify_events(warnings);
  completion.separate_concentrations();
}

}  // namespace epic::sbml
