#include "mpi/mpi_cluster.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <mpi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstring>
#include <thread>

#include "report/json.hpp"
#include "support/in_order.hpp"

namespace epic::mpi {
namespace {

using report::Json;
using Bytes = std::vector<std::uint8_t>;

// A span's source stays behind, so its location goes into the advice.
Bytes packed(const Batch& batch) {
  Json messages = Json::array();
  for (const auto& [member, it] : batch.outcomes.messages) {
    messages.push_back({member, it.severity, it.message,
                        it.span.source ? it.span.location() + ": " + it.advice : it.advice});
  }
  Bytes values(batch.outcomes.values.size() * sizeof(double));
  if (!values.empty()) std::memcpy(values.data(), batch.outcomes.values.data(), values.size());
  return Json::to_msgpack(Json::array({Json::binary(Bytes(batch.rows.begin(), batch.rows.end())),
                                       Json::binary(std::move(values)), std::move(messages)}));
}

Batch unpacked(const Bytes& bytes) {
  const Json parts = Json::from_msgpack(bytes);
  const Bytes& text = parts[0].get_binary();
  const Bytes& values = parts[1].get_binary();
  Batch batch{{text.begin(), text.end()}, {std::vector<double>(values.size() / sizeof(double)), {}}};
  if (!values.empty()) std::memcpy(batch.outcomes.values.data(), values.data(), values.size());
  for (const Json& it : parts[2]) {
    batch.outcomes.messages.push_back(
        {it[0].get<std::uint64_t>(),
         {it[1].get<Severity>(), {}, it[2].get<std::string>(), it[3].get<std::string>()}});
  }
  return batch;
}

// MPI's own waiting spins, which would take the core from this rank's working threads.
void wait_until(const std::function<void(int& is_done)>& test) {
  for (int is_done = 0, tries = 0; test(is_done), is_done == 0; ++tries) {
    if (tries > 100) std::this_thread::sleep_for(std::chrono::microseconds(50));
  }
}

// The send is synchronous, so a quick rank cannot fill the leader's memory.
void send_to_leader(const Batch& batch) {
  const Bytes bytes = packed(batch);
  if (bytes.size() > INT_MAX) {
    throw file_error("one run's rows are over 2 GB, too much to send", "use a larger ⟨step⟩, or ⟨shard⟩");
  }
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Issend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, 0, MPI_COMM_WORLD, &request);
  wait_until([&](int& is_done) { MPI_Request_get_status(request, &is_done, MPI_STATUS_IGNORE); });
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

Batch receive_from(int rank) {
  MPI_Status status{};
  wait_until([&](int& is_there) { MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &is_there, &status); });
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Bytes bytes(static_cast<std::size_t>(size));
  MPI_Recv(bytes.data(), size, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return unpacked(bytes);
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
  MPI_Allreduce(MPI_IN_PLACE, &missing, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  phase_ = missing == size_ ? Phase::Working : Phase::Over;
  return missing;
}

void MpiCluster::run(std::uint64_t jobs, unsigned threads, const std::function<Job()>& new_worker,
                     const std::function<void(Batch)>& consume) {
  if (const int missing = call_roll(true); missing < size_) {
    if (rank_ != 0) throw TaskError(ExitStatus::Done, {});
    throw file_error(fmt::format("rank {} could not start", missing),
                     "every node needs the same model and files, under the same paths");
  }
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
