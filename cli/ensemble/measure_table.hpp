#pragma once

#include "analysis/ensemble/design.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "compiler/load.hpp"

namespace epic::cli {

/// A row of measures for each set of a design and each of its runs, or for each set their statistics.
struct MeasureTable {
  const Design& design;
  Replication replication;
  Row measures;
  std::function<EnsembleWorker()> new_worker;
  bool uses_lanes = false;
  /// If anything is random.
  std::optional<std::uint64_t> seed{};
  /// If given, it sees each row: the number of its set, the varied values and the rest.
  std::function<void(std::uint64_t set, std::span<const double> varied, std::span<const double> measured)>
      watch{};

  /// Leaves the result to be committed. Members that fail are reported, and make the status Numerical.
  Status write(const Arguments& arguments, const LoadedModel& loaded, ResultFile& result) const;
};

/// For stochastic methods. Throws Refusal.
void require_counts(const Model& model);
/// The same, and prints and adds the warnings for such methods.
void check_for_jumps(LoadedModel& loaded);

/// Has R0() and Rt() worked out for each member, if the model uses them.
void supply_to_members(const Model& model, EnsembleOptions& options);

}  // namespace epic::cli
