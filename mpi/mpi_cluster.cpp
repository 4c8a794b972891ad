#include "mpi/mpi_cluster.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <mpi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <climits>
#include <thread>

#include "support/in_order.hpp"
#include "support/packing.hpp"

namespace epic {

EPIC_PACKABLE(Outcomes::Message, member, diagnostic)
EPIC_PACKABLE(Outcomes, values, messages)

namespace services {
EPIC_PACKABLE(Batch, rows, outcomes)
}

}  // namespace epic

namespace epic::mpi {
namespace {

// MPI's own waiting spins, which would take the core from this rank's working threads.
void wait_until(const std::function<void(int& is_done)>& test) {
  for (int is_done = 0, tries = 0; test(is_done), is_done == 0; ++tries) {
    if (tries > 100) std::this_thread::sleep_for(std::chrono::microseconds(50));
  }
}

void wait_for(MPI_Request& request) {
  wait_until([&](int& is_done) { MPI_Request_get_status(request, &is_done, MPI_STATUS_IGNORE); });
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

// The send is synchronous, so a quick rank cannot fill the leader's memory.
void send_to_leader(const Batch& batch) {
  const std::string bytes = packed(batch);
  if (bytes.size() > INT_MAX) {
    throw file_error("one run's rows are over 2 GB, too much to send", "use a larger ⟨step⟩, or ⟨shard⟩");
  }
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Issend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, 0, MPI_COMM_WORLD, &request);
  wait_for(request);
}

Batch receive_from(int rank) {
  MPI_Status status{};
  wait_until([&](int& is_there) { MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &is_there, &status); });
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  std::string bytes(static_cast<std::size_t>(size), '\0');
  MPI_Recv(bytes.data(), size, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return unpacked<Batch>(std::move(bytes));
}

}  // namespace

MpiCluster::MpiCluster(int& count, char**& words) : seed_(services::draw_seed()) {
  int provided = 0;
  MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Bcast(&seed_, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  if (rank_ == 0) return;
  real_errors_ = dup(STDERR_FILENO);
  held_messages_ = memfd_create("messages", MFD_CLOEXEC);
  dup2(held_messages_, STDERR_FILENO);
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
}

MpiCluster::~MpiCluster() { MPI_Finalize(); }

void MpiCluster::speak_up() const {
  if (rank_ == 0) return;
  dup2(real_errors_, STDERR_FILENO);
  std::array<char, 1U << 16U> text{};
  const auto size = pread(held_messages_, text.data(), text.size(), 0);
  fmt::print(stderr, "epic: rank {} says:\n{}", rank_,
             std::string_view(text.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))));
}

int MpiCluster::call_roll(bool is_ready) {
  int missing = is_ready ? size_ : rank_;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &missing, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &request);
  wait_for(request);
  phase_ = missing == size_ ? Phase::Working : Phase::Over;
  return missing;
}

void MpiCluster::require_all_ranks() {
  const int missing = call_roll(true);
  if (missing == size_) return;
  if (rank_ != 0) throw TaskError(ExitStatus::Done, {});
  throw file_error(fmt::format("rank {} could not start", missing),
                   "every node needs the same model and files, under the same paths");
}

std::vector<std::string> MpiCluster::exchange(const std::string& own) {
  require_all_ranks();
  std::vector<std::string> all(size());
  all[rank()] = own;
  for (int sender = 0; sender < size_; ++sender) {
    std::string& bytes = all[static_cast<std::size_t>(sender)];
    std::uint64_t length = bytes.size();
    MPI_Bcast(&length, 1, MPI_UINT64_T, sender, MPI_COMM_WORLD);
    bytes.resize(length);
    for (std::uint64_t sent = 0; sent < length; sent += INT_MAX) {
      MPI_Bcast(&bytes[sent], static_cast<int>(std::min<std::uint64_t>(length - sent, INT_MAX)), MPI_BYTE,
                sender, MPI_COMM_WORLD);
    }
  }
  // Every rank goes on, to another exchange or to its end.
  phase_ = Phase::Starting;
  return all;
}

void MpiCluster::run(std::uint64_t jobs, unsigned threads, const std::function<Job()>& new_worker,
                     const std::function<void(Batch)>& consume) {
  require_all_ranks();
  const auto size = static_cast<std::uint64_t>(size_);
  const auto rank = static_cast<std::uint64_t>(rank_);
  const auto new_own_worker = [&]() -> Job {
    return [=, worker = new_worker()](std::uint64_t round) { return worker(round * size + rank); };
  };
  std::uint64_t gathered = 0;
  InOrder<Batch>::run((jobs + size - 1 - rank) / size, threads, new_own_worker, [&](Batch batch) {
    if (rank_ != 0) return send_to_leader(batch);
    consume(std::move(batch));
    for (++gathered; gathered % size != 0 && gathered < jobs; ++gathered) {
      consume(receive_from(static_cast<int>(gathered % size)));
    }
  });
  phase_ = Phase::Over;
  if (rank_ != 0) throw TaskError(ExitStatus::Done, {});
}

// Only rank 0 has a status of its own, since the launcher kills all ranks when one fails, and rank 0 may not
// be done.
ExitStatus MpiCluster::conclude(ExitStatus status) {
  if (phase_ == Phase::Working) {
    speak_up();
    MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
  }
  if (phase_ == Phase::Starting && call_roll(false) == rank_) speak_up();
  return rank_ == 0 ? status : ExitStatus::Done;
}

}  // namespace epic::mpi
