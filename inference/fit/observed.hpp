#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"
#include "data/records/selection.hpp"

namespace epic {

/// Says where the data of an observation, or of one of its elements, are.
struct Pairing {
  std::string observation;
  /// Without a column, it is found by the name; with "-", it is left out.
  SeriesSource source{};
};

/// One element of one of a model's observations.
struct Observable {
  std::size_t observation = 0;
  std::size_t element = 0;
  std::string name{};
  SeriesSource source{};
};

/// Finds the data for each observation that has any, by the pairings or else by name. Those that the pairings
/// name come first. Throws TableFault.
std::vector<Observable> pair_with_data(const Model& model, const DataFile& file,
                                       const std::vector<Pairing>& pairings,
                                       const std::vector<Filter>& filters, std::vector<Diagnostic>& warnings);

struct Datum {
  /// Among the observables.
  std::size_t series;
  /// In the dataset.
  std::size_t row;
  /// In the model's time. An incidence is counted from `since`.
  double since;
  double t;
  double value;
  Span cell;
  std::vector<double> covariates{};
};

/// Those of the observables, and then those of each one's covariates.
std::vector<SeriesSource> sources_of(const Model& model, const std::vector<Observable>& observables);

/// The values in use, row by row, that the model can give. The dataset has the series of sources_of.
/// Throws TableFault for a value that its distribution cannot have.
std::vector<Datum> place_data(const Model& model, const std::vector<Observable>& observables,
                              const Dataset& data, std::vector<Diagnostic>& warnings);

bool uses_incidence(const Observation& observation);

/// Places among the constants, and their values.
using Settings = std::vector<std::pair<std::size_t, double>>;

/// What a datum's observation reads from its row: the covariates, and in a loglik the value itself.
Settings settings_of(const Model& model, const Observable& observable, const Datum& datum);

}  // namespace epic
