#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "support/diagnostic.hpp"

// What an SBML file says, flattened, and alike for all levels.
namespace epic::sbml {

struct Math {
  /// An operator has its name in MathML; a call is to one of the model's functions.
  enum class Kind : std::uint8_t { Number, Name, Time, Operator, Call };

  Kind kind = Kind::Number;
  std::string name{};
  double number = 0;
  std::vector<Math> operands{};

  bool is(std::string_view op) const { return kind == Kind::Operator && name == op; }
};

struct Entity {
  std::string id;
  std::string name;
  Span span;
};

/// Whatever has a value.
struct Quantity : Entity {
  enum class Kind : std::uint8_t { Volume, Species, Parameter, Stoichiometry };

  Kind kind = Kind::Parameter;
  /// Its attribute, or its initial assignment.
  std::optional<Math> initial{};
  std::optional<Math> rule{};
  std::optional<Math> rate{};
  bool is_constant = false;

  /// The rest is of species.
  std::string volume{};
  /// Whether its id stands for its concentration, and whether `initial` is one.
  bool means_concentration = false;
  bool starts_as_concentration = false;
  bool is_boundary = false;
  std::string conversion_factor{};
};

struct Participant {
  std::string species;
  /// A number, the name of a stoichiometry, or any formula.
  Math count;
  bool is_product = false;
};

struct Reaction : Entity {
  std::vector<Participant> participants{};
  std::optional<Math> law{};
  std::vector<Quantity> locals{};
  bool is_reversible = false;
};

struct Event : Entity {
  Math trigger{};
  std::optional<Math> delay{};
  std::optional<Math> priority{};
  bool may_fire_at_start = false;
  bool is_persistent = true;
  bool uses_trigger_values = true;
  std::vector<std::pair<std::string, Math>> assignments{};
};

struct Function : Entity {
  std::vector<std::string> arguments{};
  Math body{};
};

struct Document : Entity {
  /// In seconds, if the file says.
  std::optional<double> time_unit{};
  std::vector<Function> functions{};
  std::vector<Quantity> quantities{};
  std::vector<Reaction> reactions{};
  std::vector<Event> events{};
};

/// Reads a file that has been screened, with libSBML. Throws FileFault.
Document read_document(const SourcePtr& xml, const std::filesystem::path& path, bool has_parts,
                       std::vector<Diagnostic>& warnings);

/// Throws FileFault unless libSBML finds it valid.
void validate(const std::string& xml);

/// Throws the FileFault for a feature that epic lacks.
[[noreturn]] inline void refuse_feature(const Span& span, const std::string& feature, std::string advice) {
  throw FileFault(span, "epic does not support SBML's " + feature, std::move(advice));
}

}  // namespace epic::sbml
