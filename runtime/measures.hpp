#pragma once

#include <span>
#include <string>
#include <vector>

#include "runtime/extremum.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/simulation.hpp"

namespace epic {

/// The groups of outputs that a model is compiled with in order to be measured.
enum MeasureGroup : std::uint8_t { PeakGroup, FinalGroup, ResultGroup };

/// After those, in a model that is compiled for many runs: what each row shows.
inline constexpr std::size_t row_group = ResultGroup + 1;

std::vector<std::vector<Output>> measure_groups(const Model& model);

/// Whether one of the measures is of an incidence, and so rests on the rows.
bool measures_need_rows(const Model& model);

/// Evaluates Model::measures for one run after another. Methods throw NumericalFailure, and what they return
/// is valid until the next call.
class Measurer {
 public:
  explicit Measurer(const CompiledModel& compiled);

  std::vector<std::string> names() const { return results_.headings(); }

  /// The rows that the measures need: these if one is of an incidence, and otherwise just the two ends.
  RowTimes rows_needed(const RowTimes& rows, double end) const;

  /// Solves the equations.
  std::span<const double> run(const RunOptions& options, const RowTimes& rows,
                              std::vector<Observer*> observers, RunReport& report);

  /// From a run that was made elsewhere, given the state as its last row shows it.
  std::span<const double> conclude(double end, const State& last, std::span<double> constants,
                                   std::span<const Extremum> peaks);

  /// Those of PeakGroup in the last run that was solved here.
  const std::vector<Extremum>& peaks() const { return peaks_; }

 private:
  std::span<const double> combine(double end, const State& last, std::span<double> constants,
                                  std::span<const double> finals, std::span<const Extremum> peaks);

  const CompiledModel& compiled_;
  OutputReader peaked_;
  OutputReader finals_;
  OutputReader results_;
  /// The symbols whose values a run has to supply.
  std::vector<SymbolId> peak_symbols_;
  std::vector<SymbolId> final_symbols_;
  bool needs_rows_;
  std::vector<Extremum> peaks_;
};

struct Measurements {
  std::vector<std::string> names;
  std::vector<double> values;
};

}  // namespace epic
