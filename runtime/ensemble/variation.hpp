#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// Its value in the model; for a whole array, that of the first element.
double declared_value(const Model& model, const Varied& varied);

std::vector<SymbolId> symbols_of(const std::vector<Varied>& varied);

/// Whether other values may need other statements or sizes, and so another load of the model.
bool changes_shape(const Model& model, const std::vector<Varied>& varied);

/// Works out what a set of values makes of a model's constants and initial state.
class Variation {
 public:
  /// The varied values must have been set to plain numbers in `declared`, from which `lowered` was made.
  Variation(Model declared, const Model& lowered, std::vector<Varied> varied);

  /// Throws NumericalFailure for a set that the checker would refuse.
  void apply(std::span<const double> values, Start& start);

  /// With the values of the last set.
  const Model& declared() const { return declared_; }

 private:
  void assign(std::span<const double> values, SymbolId id);
  bool looks_sound(const Symbol& symbol, Evaluator& evaluate) const;
  void check();

  Model declared_;
  const Model& lowered_;
  std::vector<Varied> varied_;
  Dependents dependents_;
  /// The declared symbols that a set changes, in the order of their definitions.
  std::vector<SymbolId> changed_;
  /// Those, and the ones whose bounds it changes.
  std::vector<SymbolId> checked_;
  bool has_timing_;
};

}  // namespace epic
