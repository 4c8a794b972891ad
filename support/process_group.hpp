#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace epic {

/// Processes that all carry out one task, and so come to each exchange in the same order.
class ProcessGroup {
 public:
  virtual ~ProcessGroup() = default;

  /// From 0.
  virtual unsigned rank() const = 0;
  virtual unsigned size() const = 0;
  /// Gives every process the bytes of each, by rank. Throws TaskError if one has dropped out.
  virtual std::vector<std::string> exchange(const std::string& own) = 0;
};

struct MemberRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

/// One of several processes that know nothing of each other, as in a job array.
struct Shard {
  /// From 1.
  std::uint64_t number = 1;
  std::uint64_t count = 1;

  /// Its consecutive part of so many members.
  MemberRange part_of(std::uint64_t members) const {
    const auto start_of = [&](std::uint64_t shard) {
      return shard * (members / count) + std::min(shard, members % count);
    };
    return {start_of(number - 1), start_of(number) - start_of(number - 1)};
  }
};

}  // namespace epic
