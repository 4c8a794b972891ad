#pragma once

#include "support/in_order.hpp"
#include "support/packing.hpp"
#include "support/process_group.hpp"

namespace epic {

/// As InOrder::run. If there are several processes, they take the jobs in turn, and each of them then
/// consumes all the results.
template <class Result>
void share_jobs(std::uint64_t jobs, unsigned threads, ProcessGroup* processes,
                const std::function<typename InOrder<Result>::Worker()>& make_worker,
                const std::function<void(Result)>& consume) {
  if (processes == nullptr || processes->size() == 1) {
    return InOrder<Result>::run(jobs, threads, make_worker, consume);
  }
  const std::uint64_t size = processes->size();
  const std::uint64_t rank = processes->rank();
  const auto make_own_worker = [&]() -> typename InOrder<Result>::Worker {
    return [=, worker = make_worker()](std::uint64_t round) { return worker(round * size + rank); };
  };
  std::vector<Result> own;
  InOrder<Result>::run((jobs + size - 1 - rank) / size, threads, make_own_worker,
                       [&](Result result) { own.push_back(std::move(result)); });
  std::vector<std::vector<Result>> by_rank;
  for (std::string& bytes : processes->exchange(packed(own))) {
    by_rank.push_back(unpacked<std::vector<Result>>(std::move(bytes)));
  }
  for (std::uint64_t job = 0; job < jobs; ++job) consume(std::move(by_rank[job % size].at(job / size)));
}

}  // namespace epic
