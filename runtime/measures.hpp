#pragma once

#include <string>
#include <vector>

#include "runtime/observers/rows.hpp"
#include "runtime/simulation.hpp"

namespace epic {

struct Measurements {
  std::vector<std::string> names;
  std::vector<double> values;
  std::vector<Diagnostic> warnings;
};

/// Runs the model and evaluates Model::measures. The rows matter only to measures of an incidence.
/// Throws NumericalFailure.
Measurements take_measures(const Model& model, const RunOptions& options, const RowTimes& rows,
                           std::vector<Observer*> observers = {});

}  // namespace epic
