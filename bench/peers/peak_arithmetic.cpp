// Prints how many multiply-adds of doubles one core can do in a second, in its widest vectors.

#include <array>
#include <chrono>
#include <cstdio>

#ifdef __AVX512F__
constexpr int width = 8;
#else
constexpr int width = 4;
#endif
using Vector [[gnu::vector_size(8 * width)]] = double;

int main(int count, char** /*words*/) {
  constexpr int rounds = 100'000'000;
  // Enough of them to hide each one's latency.
  std::array<Vector, 12> sums{};
  double first = 0;
  for (Vector& it : sums) it += first += count;
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < rounds; ++round) {
    for (Vector& it : sums) it = it * 0.999 + 1;
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  Vector total{};
  for (const Vector& it : sums) total += it;
  std::printf("sum,pace\n%g,%g\n", total[0],
              static_cast<double>(sums.size()) * width * rounds / time.count());
}
