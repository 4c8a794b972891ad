#pragma once

#include "services/parallel.hpp"

namespace epic::mpi {

using services::Batch;
using services::Job;

/// The ranks of an MPI job. Jobs are dealt out in turn, and rank 0, which also works, gathers rows in order.
/// The others say nothing unless they fail where rank 0 does not.
class MpiCluster final : public services::Cluster {
 public:
  MpiCluster(int& count, char**& words);
  MpiCluster(const MpiCluster&) = delete;
  MpiCluster& operator=(const MpiCluster&) = delete;
  ~MpiCluster() override;

  unsigned rank() const override { return static_cast<unsigned>(rank_); }
  unsigned size() const override { return static_cast<unsigned>(size_); }
  std::uint64_t drawn_seed() const override { return seed_; }
  std::vector<std::string> exchange(const std::string& own) override;
  void run(std::uint64_t jobs, unsigned threads, const std::function<Job()>& new_worker,
           const std::function<void(Batch)>& consume) override;

  /// Call once the command has ended, in whatever way. Returns this rank's exit status.
  ExitStatus conclude(ExitStatus status);

 private:
  enum class Phase : std::uint8_t { Starting, Working, Over };

  /// The lowest rank that is not ready, or the size if all are.
  int call_roll(bool is_ready);
  /// Throws TaskError unless all ranks have come this far.
  void require_all_ranks();
  void speak_up() const;

  int rank_ = 0;
  int size_ = 1;
  std::uint64_t seed_ = 0;
  Phase phase_ = Phase::Starting;
  /// Where this rank's messages wait, and where they would have gone.
  int held_messages_ = -1;
  int real_errors_ = -1;
};

}  // namespace epic::mpi
