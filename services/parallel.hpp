#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "runtime/ensemble/ensemble.hpp"
#include "services/context.hpp"
#include "support/process_group.hpp"

// How the members of an ensemble are shared out among threads and the processes of a cluster.
namespace epic::services {

/// What comes back for a range of members.
struct Batch {
  /// As a RowSink has encoded them.
  std::string rows;
  Outcomes outcomes;
};

using Job = std::function<Batch(std::uint64_t job)>;

/// Several processes that all carry out one task. Only the leader writes.
class Cluster : public ProcessGroup {
 public:
  bool is_leader() const { return rank() == 0; }
  /// The same in all processes.
  virtual std::uint64_t drawn_seed() const = 0;
  /// The leader consumes all batches in order. For the others the task ends here.
  virtual void run(std::uint64_t jobs, unsigned threads, const std::function<Job()>& new_worker,
                   const std::function<void(Batch)>& consume) = 0;
};

/// Reads `k/n`. Without a text, it is the whole. Throws TaskError.
Shard shard_from(const std::optional<std::string>& text);

/// A shard's part of so many things, of which it must get at least one. Throws TaskError.
MemberRange own_part(const std::optional<std::string>& shard, std::uint64_t count, std::string_view things);

/// The given seed, or else a new one, which shards cannot have. Throws TaskError.
std::uint64_t common_seed(std::optional<std::uint64_t> given, bool is_shard, Context& context);

struct Workload {
  MemberRange members;
  /// The bounds on the members of one batch.
  std::uint64_t min_batch = 1;
  std::uint64_t max_batch = 1;
  /// Called once in each thread.
  std::function<std::function<Batch(MemberRange)>()> new_worker;
  /// A cluster shares out only one ensemble for each task.
  bool uses_cluster = true;
};

/// Hands on the batches in order. Only a few are held at any time.
void share_out(const Context& context, const Workload& work,
               const std::function<void(MemberRange, Batch)>& consume);

}  // namespace epic::services
