#include "services/parallel.hpp"

#include <algorithm>

#include "support/in_order.hpp"

namespace epic::services {

void share_out(const Context& context, const Workload& work,
               const std::function<void(MemberRange, Batch)>& consume) {
  Cluster* const cluster = work.uses_cluster ? context.cluster : nullptr;
  const unsigned threads = work.members.count > 1 ? context.thread_count() : 1;
  const std::uint64_t workers = std::uint64_t{threads} * (cluster != nullptr ? cluster->size() : 1);
  const std::uint64_t size =
      std::max(std::min(work.members.count / (32 * workers), work.max_batch), work.min_batch);
  const std::uint64_t jobs = (work.members.count + size - 1) / size;
  const auto range_of = [&](std::uint64_t job) {
    return MemberRange{work.members.first + job * size, std::min(size, work.members.count - job * size)};
  };
  const auto new_worker = [&]() -> Job {
    return [&range_of, worker = work.new_worker()](std::uint64_t job) { return worker(range_of(job)); };
  };
  std::uint64_t consumed = 0;
  const auto take = [&](Batch batch) {
    const MemberRange range = range_of(consumed++);
    consume(range, std::move(batch));
    context.progress("done", static_cast<double>(range.first + range.count - work.members.first),
                     static_cast<double>(work.members.count));
  };
  if (cluster != nullptr) return cluster->run(jobs, threads, new_worker, take);
  InOrder<Batch>::run(jobs, threads, new_worker, take);
}

}  // namespace epic::services
