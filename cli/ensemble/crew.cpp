#include "cli/ensemble/crew.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <random>

#include "cli/ensemble/flag_text.hpp"
#include "cli/output/progress.hpp"
#include "cli/output/terminal.hpp"
#include "runtime/ensemble/in_order.hpp"

namespace epic::cli {
namespace {

std::optional<std::uint64_t> whole_number_in(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, fault] = std::from_chars(text.begin(), text.end(), value);
  return fault == std::errc() && end == text.end() ? std::optional(value) : std::nullopt;
}

}  // namespace

// Short enough to type.
std::uint64_t draw_seed() { return std::random_device()() % 1'000'000'000; }

std::uint64_t seed_of(const Arguments& arguments) {
  if (arguments.seed) {
    if (const auto seed = whole_number_in(*arguments.seed)) return *seed;
    throw Refusal(Status::Usage, fmt::format("--seed cannot be '{}'", *arguments.seed),
                  "give a whole number that is not negative");
  }
  if (arguments.shard) {
    throw Refusal(Status::Usage, "shards of a random job need one seed", "give each the same --seed");
  }
  const std::uint64_t seed = arguments.cluster != nullptr ? arguments.cluster->drawn_seed() : draw_seed();
  print_note(fmt::format("using --seed {}", seed));
  return seed;
}

std::uint64_t count_in(const std::string& flag, double value) {
  if (value >= 1 && value <= 1e15 && value == std::floor(value)) return static_cast<std::uint64_t>(value);
  throw Refusal(Status::Usage, fmt::format("{} cannot be {}", flag, value),
                "give a whole number from 1 to 1e15");
}

std::vector<std::string> Replication::headings_for(const std::vector<std::string>& names) const {
  std::vector<std::string> headings;
  for (const std::string& name : names) {
    for (const Statistic& statistic : statistics) headings.push_back(name + "." + statistic.name);
  }
  return statistics.empty() ? names : headings;
}

Replication replication_of(const Arguments& arguments) {
  if (!is_stochastic(arguments.method) && (arguments.runs || !arguments.statistics.empty())) {
    throw Refusal(Status::Usage,
                  fmt::format("{} is for stochastic runs", arguments.runs ? "--runs" : "--stats"),
                  "add --method ssa or --method tau");
  }
  Replication replication{count_in("--runs", arguments.runs.value_or(1)),
                          arguments.runs && arguments.statistics.empty()};
  for (const std::string& list : arguments.statistics) {
    for (const std::string& name : split_outside_brackets(list, ',')) {
      const auto statistic = Statistic::named(name);
      if (!statistic) {
        throw Refusal(Status::Usage, fmt::format("--stats cannot be '{}'", name),
                      "choose from mean, sd, var, median, min, max and quantiles such as q05, q50 and q975");
      }
      if (std::ranges::count(replication.statistics, name, &Statistic::name) == 0) {
        replication.statistics.push_back(*statistic);
      }
    }
  }
  if (!replication.statistics.empty() && replication.runs < 2) {
    throw Refusal(Status::Usage, "--stats needs several runs", "add --runs 1000");
  }
  return replication;
}

Stretch shard_of(const Arguments& arguments, std::uint64_t count) {
  if (!arguments.shard) return {0, count};
  const std::vector<std::string> parts = split_outside_brackets(*arguments.shard, '/');
  const std::uint64_t own = whole_number_in(parts.front()).value_or(0);
  const std::uint64_t shards = whole_number_in(parts.back()).value_or(0);
  if (parts.size() != 2 || own < 1 || own > shards) {
    throw Refusal(Status::Usage, fmt::format("--shard cannot be '{}'", *arguments.shard),
                  "write k/n, with k from 1 to n, as in --shard 3/10");
  }
  if (arguments.plot) {
    throw Refusal(Status::Usage, "a shard has only a part of the picture", "leave out --plot or --shard");
  }
  const auto start_of = [&](std::uint64_t shard) {
    return shard * (count / shards) + std::min(shard, count % shards);
  };
  return {start_of(own - 1), start_of(own) - start_of(own - 1)};
}

Stretch shard_of_runs(const Arguments& arguments, const Replication& replication) {
  if (arguments.shard && !replication.statistics.empty()) {
    throw Refusal(Status::Usage, "the statistics of shards cannot be put together",
                  "leave out --stats and sum up the rows of all shards, or use epic-mpi");
  }
  return shard_of(arguments, replication.runs);
}

void share_out(const Arguments& arguments, const Workload& work,
               const std::function<void(Stretch, Portion)>& consume) {
  // A cluster's launcher usually starts one process for each core.
  const unsigned threads = arguments.threads.value_or(arguments.cluster != nullptr ? 1 : available_threads());
  const std::uint64_t hands =
      std::uint64_t{threads} * (arguments.cluster != nullptr ? arguments.cluster->size() : 1);
  const std::uint64_t size = std::max(std::min(work.members.count / (32 * hands), work.most), work.fewest);
  const std::uint64_t jobs = (work.members.count + size - 1) / size;
  const auto stretch_of = [&](std::uint64_t job) {
    return Stretch{work.members.first + job * size, std::min(size, work.members.count - job * size)};
  };
  const auto new_worker = [&]() -> Job {
    return [&stretch_of, worker = work.new_worker()](std::uint64_t job) { return worker(stretch_of(job)); };
  };
  ProgressBar progress(static_cast<double>(work.members.count),
                       arguments.output || !(arguments.json || arguments.csv) || isatty(STDOUT_FILENO) == 0,
                       "done");
  std::uint64_t consumed = 0;
  const auto take = [&](Portion portion) {
    const Stretch stretch = stretch_of(consumed++);
    consume(stretch, std::move(portion));
    progress.reach(static_cast<double>(stretch.first + stretch.count - work.members.first));
  };
  if (arguments.cluster != nullptr) return arguments.cluster->run(jobs, threads, new_worker, take);
  InOrder<Portion>::run(jobs, threads, new_worker, take);
}

}  // namespace epic::cli
