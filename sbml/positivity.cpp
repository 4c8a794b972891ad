#include <algorithm>
#include <span>

#include "sbml/roles.hpp"

namespace epic::sbml {
namespace {

// What the form of a formula tells, while no species is negative.
struct Form {
  bool is_never_negative = false;
  /// The species of which any one, at zero, makes it zero.
  std::set<std::string> factors{};
  /// Its value, if that is known.
  std::optional<double> number{};
};

class FormReader {
 public:
  /// At the start, everything has the number that it starts with.
  FormReader(const Roles& roles, bool is_at_start) : roles_(roles), is_at_start_(is_at_start) {}

  Form operator()(const Math& math, const std::map<std::string, Form>& arguments = {}) {
    // Cycles and towers of functions are left to the checker.
    if (++work_ > 1'000'000 || depth_ > 500) return {};
    ++depth_;
    Form form = read(math, arguments);
    --depth_;
    return form;
  }

 private:
  Form read(const Math& math, const std::map<std::string, Form>& arguments) {
    if (math.kind == Math::Kind::Number) return {math.number >= 0, {}, math.number};
    if (math.kind == Math::Kind::Time) return {true};
    if (math.kind == Math::Kind::Name) {
      return arguments.contains(math.name) ? arguments.at(math.name) : of_name(math.name);
    }
    std::vector<Form> parts;
    for (const Math& operand : math.operands) parts.push_back((*this)(operand, arguments));
    if (math.kind == Math::Kind::Operator) {
      const auto number = folded(math.name, parts);
      return number ? Form{*number >= 0, {}, number}
                    : (parts.empty() ? Form{} : of_operator(math.name, parts));
    }
    const Function* function = roles_.function(math.name);
    if (function == nullptr || function->arguments.size() != parts.size()) return {};
    std::map<std::string, Form> own;
    for (std::size_t i = 0; i < parts.size(); ++i) own[function->arguments[i]] = parts[i];
    return (*this)(function->body, own);
  }

  Form of_name(const std::string& id) {
    const Quantity* quantity = roles_.quantity(id);
    if (quantity == nullptr || (quantity->rate && !is_at_start_)) return {};
    if (quantity->rule) return (*this)(*quantity->rule);
    if (roles_.is_changed_by_reactions(id) && !is_at_start_) return {true, {id}};
    Form form = quantity->initial ? (*this)(*quantity->initial) : Form{};
    form.factors.clear();
    const bool is_scaled =
        quantity->kind == Quantity::Kind::Species && roles_[quantity->volume] != Role::Folded;
    if (is_scaled || (roles_.is_assigned(id) && !is_at_start_)) form.number.reset();
    if (is_at_start_) return form;
    for (const Event& event :
         roles_.is_assigned(id) ? std::span(roles_.document().events) : std::span<const Event>()) {
      for (const auto& [target, value] : event.assignments) {
        if (target == id && !(value.kind == Math::Kind::Number && value.number >= 0)) return {};
      }
    }
    return form;
  }

  static std::optional<double> folded(const std::string& name, const std::vector<Form>& parts) {
    const bool is_arithmetic = name == "plus" || name == "minus" || name == "times" || name == "divide";
    if (!is_arithmetic || parts.size() < 2 ||
        !std::ranges::all_of(parts, [](const Form& it) { return it.number.has_value(); })) {
      return std::nullopt;
    }
    double value = *parts[0].number;
    for (const Form& part : std::span(parts).subspan(1)) {
      if (name == "plus" || name == "minus") value += name == "plus" ? *part.number : -*part.number;
      if (name == "times" || name == "divide") {
        value = name == "times" ? value * *part.number : value / *part.number;
      }
    }
    return value;
  }

  static Form of_operator(const std::string& name, const std::vector<Form>& parts) {
    const bool all_positive = std::ranges::all_of(parts, &Form::is_never_negative);
    Form form{all_positive, parts[0].factors};
    if (name == "divide") return form;
    if (name == "power") {
      return {parts[0].is_never_negative, parts.back().number >= 1 ? form.factors : std::set<std::string>{}};
    }

    if (name != "times" && name != "plus") return {name == "exp" || name == "abs"};
    for (const Form& part : parts) {
      if (name == "times") form.factors.insert(part.factors.begin(), part.factors.end());
      if (name == "plus") {
        std::erase_if(form.factors, [&](const std::string& it) { return !part.factors.contains(it); });
      }
    }
    return form;
  }

  const Roles& roles_;
  bool is_at_start_;
  std::size_t work_ = 0;
  std::size_t depth_ = 0;
};

}  // namespace

bool keeps_species_positive(const Roles& roles) {
  FormReader form_of(roles, false);
  FormReader start_of(roles, true);
  const Document& document = roles.document();
  const auto is_safe = [&](const Reaction& reaction) {
    if (!reaction.law) return true;
    const Form law = form_of(*reaction.law);
    return law.is_never_negative && std::ranges::all_of(reaction.participants, [&](const Participant& it) {
             return !roles.is_changed_by_reactions(it.species) ||
                    (roles.plain_count(it) >= 0 && (it.is_product || law.factors.contains(it.species)));
           });
  };
  const auto starts_safe = [&](const Quantity& it) {
    if (it.kind == Quantity::Kind::Volume) return form_of({Math::Kind::Name, it.id}).is_never_negative;
    if (it.kind != Quantity::Kind::Species || it.rule) return true;
    return roles[it.id] != Role::Driven && (!it.initial || start_of(*it.initial).is_never_negative);
  };
  const auto assigns_safely = [&](const Event& event) {
    return std::ranges::all_of(event.assignments, [&](const auto& it) {
      return roles.quantity(it.first)->kind != Quantity::Kind::Species ||
             form_of(it.second).is_never_negative;
    });
  };
  return std::ranges::all_of(document.reactions, is_safe) &&
         std::ranges::all_of(document.quantities, starts_safe) &&
         std::ranges::all_of(document.events, assigns_safely);
}

}  // namespace epic::sbml
