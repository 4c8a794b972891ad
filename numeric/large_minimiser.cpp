#include "numeric/large_minimiser.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "support/shared_library.hpp"

namespace epic {
namespace {

// Version 3.0 of the Fortran routine, whose caller evaluates for it. The last two are the lengths of its
// texts.
using Setulb = void(const int* n, const int* m, double* x, const double* lower, const double* upper,
                    const int* kinds, double* f, double* g, const double* factr, const double* pgtol,
                    double* work, int* whole_work, char* task, const int* verbosity, char* saved_text,
                    int* saved_flags, int* saved_wholes, double* saved_reals, std::size_t, std::size_t);

Setulb* setulb() {
  static auto* const loaded = SharedLibrary("liblbfgsb.so.0", "liblbfgsb0").find<Setulb>("setulb_");
  return loaded;
}

// Until its own rule or the given one ends it.
void descend(const Objective& objective, const BoxBounds& region, const StoppingRule& rule, Minimum& best,
             int& evaluations) {
  constexpr int memory = 30;
  constexpr int quiet = -1;
  constexpr double never = 0;
  const std::size_t size = best.point.size();
  const auto count = static_cast<int>(size);
  std::vector<int> kinds(size);
  for (std::size_t k = 0; k < size; ++k) {
    kinds[k] = std::isfinite(region.lower[k]) ? (std::isfinite(region.upper[k]) ? 2 : 1)
                                              : (std::isfinite(region.upper[k]) ? 3 : 0);
  }
  std::vector<double> point = best.point;
  QuadraticModel shape = best.shape;
  std::vector<double> work((2 * memory + 5) * size + std::size_t{11} * memory * memory +
                           std::size_t{8} * memory);
  std::vector<int> whole_work(3 * size);
  std::array<char, 60> task{};
  std::array<char, 60> saved_text{};
  std::array<int, 4> saved_flags{};
  std::array<int, 44> saved_wholes{};
  std::array<double, 29> saved_reals{};
  task.fill(' ');
  std::ranges::copy(std::string_view("START"), task.begin());
  double before = best.shape.value;
  for (int idle_steps = 0; idle_steps < 10 && evaluations < rule.max_evaluations;) {
    setulb()(&count, &memory, point.data(), region.lower.data(), region.upper.data(), kinds.data(),
             &shape.value, shape.gradient.data(), &never, &never, work.data(), whole_work.data(), task.data(),
             &quiet, saved_text.data(), saved_flags.data(), saved_wholes.data(), saved_reals.data(),
             task.size(), saved_text.size());
    const std::string_view asked(task.data(), task.size());
    if (asked.starts_with("NEW_X")) {
      idle_steps = std::exchange(before, shape.value) - shape.value < rule.least_gain ? idle_steps + 1 : 0;
    } else if (!asked.starts_with("FG")) {
      return;
    } else if (++evaluations; auto found = objective(point)) {
      shape = std::move(*found);
      if (shape.value < best.shape.value) best = {point, shape};
    } else {
      // A high wall sends its search along the line back.
      shape.value = best.shape.value + 10 * (std::abs(best.shape.value) + 1);
      std::ranges::fill(shape.gradient, 0);
    }
  }
}

}  // namespace

std::optional<Minimum> minimise_large(const Objective& objective, std::vector<double> start,
                                      const BoxBounds& region, const StoppingRule& rule) {
  auto shape = objective(start);
  if (!shape) return std::nullopt;
  Minimum best{std::move(start), std::move(*shape)};
  // A search along a line may fail far from the minimum, where a new start goes on.
  double before = HUGE_VAL;
  for (int evaluations = 0;
       evaluations < rule.max_evaluations && before - best.shape.value > 10 * rule.least_gain;) {
    before = best.shape.value;
    descend(objective, region, rule, best, evaluations);
  }
  return best;
}

}  // namespace epic
