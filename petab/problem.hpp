#pragma once

#include <cmath>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "petab/prior.hpp"
#include "sbml/document.hpp"

// What the files of a PEtab problem say, alike for versions 1 and 2.
namespace epic::petab {

using sbml::Math;

struct Parameter {
  std::string id;
  Span span;
  /// NaN if the table gives none.
  double nominal = 0;
  double lower = 0;
  double upper = 0;
  bool is_estimated = false;
  Prior prior{};
};

struct Observable {
  enum class Scale : std::uint8_t { Linear, Log, Log10 };

  Span span;
  Math formula;
  Math noise;
  Scale scale = Scale::Linear;
  /// The noise is Laplace's, and not normal.
  bool is_laplace = false;
  std::vector<std::string> placeholders{};
  std::vector<std::string> noise_placeholders{};
};

struct Change {
  std::string target;
  Math value;
  Span span;
};

struct Period {
  /// Minus infinity for a pre-equilibration.
  double start = 0;
  std::vector<Change> changes{};
};

struct Measurement {
  std::string observable;
  /// Infinite for the steady state.
  double time = 0;
  double value = 0;
  Span span{};
  /// The values of the observable's placeholders, by their names.
  std::map<std::string, Math> overrides{};
};

/// One simulation of one model, and what is measured in it.
struct Experiment {
  std::string name;
  std::string model;
  /// At least one, in their order.
  std::vector<Period> periods;
  std::vector<Measurement> measurements{};

  bool is_pre_equilibrated() const { return periods.front().start == -HUGE_VAL; }
  /// The time at which its first finite period begins.
  double start() const;
};

struct Problem {
  std::string name;
  std::map<std::string, sbml::Document> models{};
  std::vector<Parameter> parameters{};
  std::map<std::string, Observable> observables{};
  /// Only those that have measurements.
  std::vector<Experiment> experiments{};
  /// From the mapping table: the model's ids, by PEtab's.
  std::map<std::string, std::string> aliases{};
  std::vector<std::string> files{};
};

/// Reads the YAML file and all that it names. Throws FileFault, which names any feature that epic lacks.
Problem read_problem(const std::filesystem::path& path, std::vector<Diagnostic>& warnings);

[[noreturn]] inline void refuse_feature(const Span& span, const std::string& feature, std::string advice) {
  throw FileFault(span, "epic does not support PEtab's " + feature, std::move(advice));
}

}  // namespace epic::petab
