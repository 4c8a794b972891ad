#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "analysis/ensemble/statistics.hpp"
#include "cli/arguments.hpp"
#include "runtime/ensemble/ensemble.hpp"

// How the members of an ensemble are shared out among threads, shards and the processes of a cluster.
namespace epic::cli {

struct Stretch {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

/// What comes back for a stretch of members.
struct Portion {
  /// Rows, ready to be written.
  std::string text;
  Outcomes outcomes;
};

using Job = std::function<Portion(std::uint64_t job)>;

/// Several processes that all carry out one command. Only the leader writes.
class Cluster {
 public:
  virtual ~Cluster() = default;

  virtual bool is_leader() const = 0;
  virtual unsigned size() const = 0;
  /// The same in all processes.
  virtual std::uint64_t drawn_seed() const = 0;
  /// The leader consumes all portions in order. For the others the command ends here.
  virtual void run(std::uint64_t jobs, unsigned threads, const std::function<Job()>& new_worker,
                   const std::function<void(Portion)>& consume) = 0;
};

std::uint64_t draw_seed();

/// That of --seed, or a new one, which is then printed. Throws Refusal.
std::uint64_t seed_of(const Arguments& arguments);

/// What --runs and --stats ask for.
struct Replication {
  /// Without --runs there is one, and no column for its number.
  std::uint64_t runs = 1;
  bool is_numbered = false;
  std::vector<Statistic> statistics{};

  /// `name.mean` and so on for each name, or the names themselves if there are no statistics.
  std::vector<std::string> headings_for(const std::vector<std::string>& names) const;
};

/// Throws Refusal.
Replication replication_of(const Arguments& arguments);

/// The part of so many that --shard asks for. Throws Refusal.
Stretch shard_of(const Arguments& arguments, std::uint64_t count);

/// Statistics need all the runs, and are refused for a shard of them.
Stretch shard_of_runs(const Arguments& arguments, const Replication& replication);

/// Reads a count such as 1000 or 1e6. Throws Refusal.
std::uint64_t count_in(const std::string& flag, double value);

struct Workload {
  Stretch members;
  /// The bounds on the members of one portion.
  std::uint64_t fewest = 1;
  std::uint64_t most = 1;
  /// Called once in each thread.
  std::function<std::function<Portion(Stretch)>()> new_worker;
};

/// Hands on the portions in order. Only a few are held at any time.
void share_out(const Arguments& arguments, const Workload& work,
               const std::function<void(Stretch, Portion)>& consume);

}  // namespace epic::cli
