#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "runtime/failure.hpp"
#include "runtime/run_options.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Its value in the model; for a whole array, that of the first element.
double declared_value(const Model& model, const Varied& varied);

std::vector<SymbolId> symbols_of(const std::vector<Varied>& varied);

/// Whether other values may need other statements or sizes, and so another load of the model.
bool changes_shape(const Model& model, const std::vector<Varied>& varied);

/// Why the options' method cannot begin from the model's initial values, if it cannot.
std::optional<Diagnostic> check_start(const Model& model, const RunOptions& options);

/// Why the method could miss the moment at which a condition such as `I == 0` holds, if it could.
std::optional<Diagnostic> check_equalities(const Model& model, Method method);

/// A set of values that the checker would refuse.
struct RefusedValues : NumericalFailure {
  using NumericalFailure::NumericalFailure;
};

/// Sets the constants of a model that only an analysis can work out, such as R0, and the options' annotation.
using DerivedValues = std::function<void(Model&, RunOptions&)>;

/// The one way to run a compiled model with other values: it works out what they make of the constants and
/// the initial state.
class ValueBinding {
 public:
  /// The varied values must have been set to plain numbers in `declared`, from which `lowered` was made.
  ValueBinding(Model declared, const Model& lowered, std::vector<Varied> varied, DerivedValues derive = {});

  /// Valid until the next call. Throws RefusedValues, or what `derive` throws.
  const Start& bind(std::span<const double> values);

  /// With the values of the last set.
  const Model& declared() const { return declared_; }
  /// Those that the last set calls for, and that loading the model did not.
  const std::vector<Diagnostic>& warnings() const { return warnings_; }

 private:
  struct Changed {
    SymbolId symbol;
    /// Which of the values are for it.
    std::vector<std::size_t> given{};
  };

  void assign(std::span<const double> values, const Changed& changed);
  bool looks_sound(const Symbol& symbol, Evaluator& evaluate) const;
  void check();

  Model declared_;
  const Model& lowered_;
  std::vector<Varied> varied_;
  DerivedValues derive_;
  Start start_;
  Dependents dependents_;
  /// The declared symbols that a set changes, in the order of their definitions.
  std::vector<Changed> changed_;
  /// Those, and the ones whose bounds it changes.
  std::vector<SymbolId> checked_;
  /// Nothing rests on the path, so each of its values just goes to its place among the constants.
  std::vector<std::pair<std::size_t, std::size_t>> in_path_;
  /// Whether a set changes when an event happens, or how long a wait is.
  bool has_timing_ = false;
  std::vector<Diagnostic> told_;
  std::vector<Diagnostic> warnings_;
};

}  // namespace epic
