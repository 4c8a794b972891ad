#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "compiler/model/model.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// A seed for a part of a job, which has nothing in common with those of its other parts.
std::uint64_t subseed(std::uint64_t key, std::uint64_t part);
std::uint64_t subseed(std::uint64_t key, std::string_view name);

/// The standard normal scores behind one run's random assignments. A score rests on the stream, the target's
/// name, which of the target's random assignments it is for, the element, and how many that has had before.
/// So no other statement of the model, and no value in it, changes a score.
class DrawScores {
 public:
  DrawScores(const Model& model, DrawStream stream);

  /// The assignment must be a random one of that event of the model.
  double next(const Event& event, const Assignment& assignment, std::size_t element);

  /// How many each element of each random assignment has had.
  std::vector<std::uint64_t> counts;

 private:
  struct Site {
    std::uint64_t key = 0;
    std::size_t first_count = 0;
  };

  const Model& model_;
  /// One for each assignment, and for each event where its own begin.
  std::vector<Site> sites_;
  std::vector<std::size_t> first_sites_;
};

}  // namespace epic
