#pragma once

#include "analysis/ensemble/design.hpp"
#include "services/rows.hpp"
#include "services/simulation/replication.hpp"

namespace epic::services {

/// The members of an ensemble that failed. Their measures are NaN.
struct Failures {
  struct Member {
    /// Both count from 1.
    std::uint64_t set;
    std::uint64_t run;
    std::string message;
  };

  std::uint64_t count = 0;
  /// The first thousand.
  std::vector<Member> listed{};
};

/// Sees a row: the number of its set, the varied values and the rest.
using RowWatcher =
    std::function<void(std::uint64_t set, std::span<const double> varied, std::span<const double> measured)>;

/// A row of measures for each set of a design and each of its runs, or for each set their statistics.
struct MeasureTable {
  const Model& model;
  const Design& design;
  Replication replication;
  std::vector<std::string> measures;
  std::function<EnsembleWorker()> new_worker;
  bool uses_lanes = false;
  RowWatcher watch{};

  MemberRange members_for(const EnsembleRequest& request) const;
  /// The varied values of one member after another.
  std::vector<double> values_of(MemberRange members) const;
  /// Of the columns that tell the members apart.
  std::vector<std::string> leading_names() const;

  /// Members that fail are reported, and the others go on.
  Failures write(const EnsembleRequest& request, Context& context, RowSink& rows) const;
};

}  // namespace epic::services
