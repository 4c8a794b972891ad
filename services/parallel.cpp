#include "services/parallel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "support/in_order.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

std::optional<std::uint64_t> whole_number_in(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, fault] = std::from_chars(text.begin(), text.end(), value);
  return fault == std::errc() && end == text.end() ? std::optional(value) : std::nullopt;
}

}  // namespace

Shard shard_from(const std::optional<std::string>& text) {
  if (!text) return {};
  const std::vector<std::string> parts = split_outside_brackets(*text, '/');
  const Shard shard{whole_number_in(parts.front()).value_or(0), whole_number_in(parts.back()).value_or(0)};
  if (parts.size() == 2 && shard.number >= 1 && shard.number <= shard.count) return shard;
  throw usage_error(fmt::format("⟨shard⟩ cannot be '{}'", *text),
                    "write k/n, with k from 1 to n, as in ⟨shard 3/10⟩");
}

MemberRange own_part(const std::optional<std::string>& shard, std::uint64_t count, std::string_view things) {
  const Shard own = shard_from(shard);
  if (own.count <= count) return own.part_of(count);
  throw usage_error(fmt::format("there are {} shards, but only {} {}", own.count, count, things),
                    "use fewer shards");
}

std::uint64_t common_seed(std::optional<std::uint64_t> given, bool is_shard, Context& context) {
  if (is_shard && !given) {
    throw usage_error("shards of a random job need one seed", "give each the same ⟨seed⟩");
  }
  return context.choose_seed(given);
}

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
