#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>
#include "support/interruption.hpp"

namespace epic {

/// How many threads this process may run at once.
unsigned available_threads();

/// Works on numbered jobs in several threads, and hands on the results in order, on the calling thread. Only
/// a few results wait at any time.
template <class Result>
class InOrder {
 public:
  using Worker = std::function<Result(std::uint64_t job)>;

  /// Each thread makes a worker of its own. What a worker throws is thrown here, when its turn comes.
  static void run(std::uint64_t jobs, unsigned threads, const std::function<Worker()>& make_worker,
                  const std::function<void(Result)>& consume) {
    if (threads > 1 && jobs > 1) return InOrder(jobs, threads, make_worker).drain(consume);
    const Worker worker = make_worker();
    for (std::uint64_t job = 0; job < jobs; ++job) {
      check_interruption();
      consume(worker(job));
    }
  }

  InOrder(const InOrder&) = delete;
  InOrder& operator=(const InOrder&) = delete;

  ~InOrder() {
    {
      const std::lock_guard lock(mutex_);
      started_ = jobs_;
    }
    has_room_.notify_all();
  }

 private:
  struct Slot {
    std::optional<Result> result;
    std::exception_ptr failure;
  };

  InOrder(std::uint64_t jobs, unsigned threads, const std::function<Worker()>& make_worker)
      : jobs_(jobs),
        threads_wanted_(std::min<std::uint64_t>(threads, jobs)),
        make_worker_(make_worker),
        slots_(4 * threads_wanted_) {}

  void work() {
    Worker worker;
    for (std::unique_lock lock(mutex_);;) {
      has_room_.wait(lock, [&] { return started_ == jobs_ || started_ < consumed_ + slots_.size(); });
      if (started_ == jobs_) return;
      const std::uint64_t job = started_++;
      lock.unlock();
      Slot done;
      try {
        if (!worker) worker = make_worker_();
        done.result = worker(job);
      } catch (...) {
        done.failure = std::current_exception();
      }
      lock.lock();
      slots_[job % slots_.size()] = std::move(done);
      if (job == consumed_) has_result_.notify_one();
    }
  }

  void drain(const std::function<void(Result)>& consume) {
    while (threads_.size() < threads_wanted_) {
      threads_.emplace_back([this, interruption = Interruption::current] {
        Interruption::current = interruption;
        work();
      });
    }
    for (std::uint64_t job = 0; job < jobs_; ++job) {
      std::unique_lock lock(mutex_);
      Slot& slot = slots_[job % slots_.size()];
      while (
          !has_result_.wait_for(lock, Interruption::interval, [&] { return slot.result || slot.failure; })) {
        check_interruption();
      }
      Slot done = std::exchange(slot, {});
      ++consumed_;
      lock.unlock();
      has_room_.notify_one();
      check_interruption();
      if (done.failure) std::rethrow_exception(done.failure);
      consume(std::move(*done.result));
    }
  }

  std::uint64_t jobs_;
  std::uint64_t threads_wanted_;
  const std::function<Worker()>& make_worker_;
  std::uint64_t started_ = 0;
  std::uint64_t consumed_ = 0;
  std::vector<Slot> slots_;
  std::mutex mutex_;
  std::condition_variable has_room_;
  std::condition_variable has_result_;
  /// Last, so that they are joined before the rest goes.
  std::vector<std::jthread> threads_;
};

}  // namespace epic
