#include "sbml/import.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <mutex>
#include "sbml/completion.hpp"
#include "sbml/screening.hpp"
#include "sbml/wording.hpp"
#include "support/text.hpp"

namespace epic::sbml {
namespace {

using Line = std::vector<std::string>;

// A paragraph whose columns line up, unless a cell is very wide.
std::string paragraph(const std::vector<Line>& lines) {
  constexpr std::size_t widest = 48;
  std::vector<std::size_t> widths;
  for (const Line& line : lines) {
    widths.resize(std::max(widths.size(), line.size()));
    for (std::size_t i = 0; i < line.size(); ++i) {
      widths[i] = std::max(widths[i], line[i].size() <= widest ? line[i].size() : 0);
    }
  }
  std::string text = lines.empty() ? "" : "\n";
  for (const Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) text += fmt::format("{:<{}} ", line[i], widths[i]);
    text.replace(text.find_last_not_of(' ') + 1, std::string::npos, "\n");
  }
  return text;
}

// A coefficient has no exponent.
std::string coefficient(double count) {
  std::array<char, 64> digits{};
  return count == 1
             ? ""
             : std::string(digits.data(),
                           std::to_chars(digits.begin(), digits.end(), count, std::chars_format::fixed).ptr) +
                   " ";
}

class Writer {
 public:
  explicit Writer(const Document& document)
      : document_(document),
        roles_(document),
        wording_(roles_),
        species_keyword_(keeps_species_positive(roles_) ? "compartment" : "signed compartment") {}

  std::string text() && {
    for (const Function& function : document_.functions) write(function);
    for (const Quantity& quantity : document_.quantities) write(quantity);
    for (const Reaction& reaction : document_.reactions) write(reaction);
    if (states_.empty()) {
      const std::string clock = wording_.new_name("clock");
      states_.push_back({"variable " + clock, " # nothing else has a rate of change"});
      equations_.push_back({clock + "' = 1"});
    }
    std::vector<Line> events;
    for (const std::string& line : event_lines(roles_, wording_)) events.push_back({line});
    return heading() + paragraph(functions_) + paragraph(states_) + paragraph(parameters_) +
           paragraph(lets_) + paragraph(reactions_) + paragraph(equations_) + paragraph(events);
  }

 private:
  std::string heading() const {
    const std::string title = comment_text(document_.name.empty() ? document_.id : document_.name);
    std::string text = fmt::format("# {}Imported from SBML. The id of a species names its amount.\n",
                                   title.empty() ? "" : title + "\n# ");
    for (const auto& [unit, days] :
         {std::pair("day", 1.0), std::pair("week", 7.0), std::pair("year", 365.25)}) {
      if (std::abs(document_.time_unit.value_or(0) / (86400 * days) - 1) < 1e-3) {
        return text + fmt::format("time {}\n", unit);
      }
    }
    return document_.time_unit ? text + fmt::format("# The unit of t is {} s.\n", *document_.time_unit)
                               : text;
  }

  std::string remark(const Quantity& quantity, const std::string& more = "") const {
    const bool is_placed =
        quantity.kind == Quantity::Kind::Species && roles_[quantity.volume] != Role::Folded;
    const std::string place =
        is_placed ? (more.empty() ? "in " : "; in ") + wording_.name(quantity.volume) : "";
    return remark(static_cast<const Entity&>(quantity), more + place);
  }

  std::string remark(const Entity& entity, const std::string& more = "") const {
    std::string text = entity.name != entity.id ? comment_text(entity.name) : "";
    for (const std::string& part :
         {wording_.name(entity.id) != entity.id ? entity.id + " in SBML" : "", more}) {
      text += (text.empty() || part.empty() ? "" : "; ") + part;
    }
    return text.empty() ? "" : " # " + text;
  }

  void write(const Function& function) {
    Vocabulary words = wording_.vocabulary(function.span);
    words.value = [&, global = words.value](const std::string& id) {
      return std::ranges::count(function.arguments, id) > 0 ? Term{wording_.name(id)} : global(id);
    };
    std::string arguments;
    for (const std::string& argument : function.arguments) {
      arguments += (arguments.empty() ? "" : ", ") + wording_.name(argument);
    }
    functions_.push_back({fmt::format("fn {}({}) = {}", wording_.name(function.id), arguments,
                                      term_of(function.body, words).text),
                          remark(function)});
  }

  Term rate_by_reactions(const Quantity& species) const {
    Term rate{"0"};
    for (const Reaction& reaction : document_.reactions) {
      for (const Participant& it : reaction.participants) {
        if (it.species != species.id || !reaction.law) continue;
        const Term change = wording_.term(it.count, reaction.span) * wording_.flux(reaction);
        rate = it.is_product ? rate + change : rate - change;
      }
    }
    return species.conversion_factor.empty()
               ? rate
               : wording_.term({Math::Kind::Name, species.conversion_factor}, species.span) * rate;
  }

  Term rate_of(const Quantity& quantity) const {
    if (!quantity.rate) return rate_by_reactions(quantity);
    Term rate = wording_.as_stored(quantity, wording_.term(*quantity.rate, quantity.span));
    const Quantity* volume = quantity.means_concentration ? roles_.quantity(quantity.volume) : nullptr;
    if (volume == nullptr || !volume->rate) return rate;
    return rate + Term{wording_.name(quantity.id)} / wording_.volume_of(quantity) *
                      wording_.term(*volume->rate, volume->span);
  }

  void write(const Quantity& quantity) {
    const std::string name = wording_.name(quantity.id);
    const Role role = roles_[quantity.id];
    const bool is_species = quantity.kind == Quantity::Kind::Species;
    const std::optional<Term> value =
        role == Role::Let ? wording_.as_stored(quantity, wording_.term(*quantity.rule, quantity.span))
                          : wording_.initial_value(quantity);
    const std::string declared = name + (value ? " = " + value->text : "");
    if (role == Role::Let || role == Role::Folded) {
      const std::string_view kind = quantity.kind == Quantity::Kind::Volume ? "a volume" : "a stoichiometry";
      lets_.push_back(
          {"let " + declared,
           remark(quantity, role == Role::Folded ? fmt::format("{}, folded into the reactions", kind) : "")});
    } else if (role == Role::Parameter) {
      const std::string kind = is_species ? "a species that no reaction changes"
                                          : (quantity.kind == Quantity::Kind::Volume ? "a volume" : "");
      // One that has no value is needed only if it is used, and then its absence is reported.
      parameters_.push_back({(value || is_used(quantity.id) ? "param " : "# param ") + declared,
                             remark(quantity, value ? kind : "the file gives it no value")});
    } else {
      states_.push_back(
          {fmt::format("{} {}", is_species && role != Role::Held ? species_keyword_ : "variable", declared),
           remark(quantity)});
    }
    if (role == Role::Driven) equations_.push_back({fmt::format("{}' = {}", name, rate_of(quantity).text)});
    if (role == Role::Held && !roles_.is_assigned(quantity.id)) {
      equations_.push_back({name + "' = 0", " # it keeps the value that it starts with"});
    }
  }

  bool is_used(const std::string& id) const {
    const auto uses = [&](const std::optional<Math>& math) {
      return math && roles_.sources_of(*math).contains(id);
    };
    const auto in_event = [&](const Event& it) {
      return uses(it.trigger) || uses(it.delay) || std::ranges::any_of(it.assignments, [&](const auto& pair) {
               return pair.first == id || uses(pair.second);
             });
    };
    return std::ranges::any_of(
               document_.quantities,
               [&](const Quantity& it) { return uses(it.initial) || uses(it.rule) || uses(it.rate); }) ||
           std::ranges::any_of(document_.reactions, [&](const Reaction& it) { return uses(it.law); }) ||
           std::ranges::any_of(document_.events, in_event);
  }

  void write(const Reaction& reaction) {
    const std::string name = wording_.name(reaction.id);
    const std::string law = reaction.law ? wording_.term(*reaction.law, reaction.span).text : "0";
    if (!wording_.is_written(reaction)) {
      return lets_.push_back(
          {fmt::format("let {} = {}", name, law), remark(reaction, "the flux of a reaction")});
    }
    std::array<std::string, 2> sides;
    std::vector<std::string> others;
    for (const Participant& it : reaction.participants) {
      const double count = roles_[it.species] == Role::Reacting ? *roles_.plain_count(it) : 0;
      if (roles_[it.species] == Role::Driven && roles_.is_changed_by_reactions(it.species)) {
        others.push_back(wording_.name(it.species));
      }
      std::string& side = sides[it.is_product == (count > 0) ? 1 : 0];
      if (count != 0) {
        side += (side.empty() ? "" : " + ") + coefficient(std::abs(count)) + wording_.name(it.species);
      }
    }
    reactions_.push_back(
        {name + ":", std::string(trim(sides[0] + " -> " + sides[1])), "@ " + law,
         remark(reaction,
                others.empty() ? "" : fmt::format("it also changes {}, below", join_words(others)))});
  }

  const Document& document_;
  Roles roles_;
  Wording wording_;
  std::string species_keyword_;
  std::vector<Line> functions_;
  std::vector<Line> states_;
  std::vector<Line> parameters_;
  std::vector<Line> lets_;
  std::vector<Line> reactions_;
  std::vector<Line> equations_;
};

}  // namespace

Document document_in(const SourcePtr& xml, const std::filesystem::path& path,
                     std::vector<Diagnostic>& warnings) {
  // libSBML keeps global state.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const SourcePtr text = declared_as_utf8(xml);
  return read_document(text, path, screen(text, path), warnings);
}

std::string import_text(Document document, std::vector<Diagnostic>& warnings) {
  complete(document, warnings);
  return Writer(document).text();
}

}  // namespace epic::sbml
