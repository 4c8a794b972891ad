#include "numeric/convergence.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <vector>

#include "inference/fit/families.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

// The expected values are those of ArviZ 0.23.
TEST(ConvergenceStats, OfSkewedChainsWithOneApartIsThatOfArviz) {
  constexpr int length = 251;
  std::vector<double> draws;
  std::int64_t state = 1;
  double level = 0;
  for (int i = 0; i < 4 * length; ++i) {
    state = state * 16807 % 2147483647;
    level = 0.7 * level + static_cast<double>(state) / 2147483647 - 0.5;
    draws.push_back(std::exp(level) + (i < length ? 0.2 : 0));
  }
  const ConvergenceStats convergence = convergence_of(draws, 4);
  EXPECT_CLOSE(convergence.rhat, 1.065343619551832, 1e-9);
  EXPECT_CLOSE(convergence.bulk, 98.93740571480431, 1e-9);
  EXPECT_CLOSE(convergence.tail, 359.27011689697923, 1e-9);
}

TEST(ConvergenceStats, OfChainsThatNeverMovedIsUnknown) {
  EXPECT_TRUE(std::isnan(convergence_of(std::vector(40, 2.0), 4).rhat));
}

TEST(Families, TheNegativeBinomialIsItsDefinitionAtEverySize) {
  for (const double size : {0.02, 3.0, 11.9, 12.1, 400.0, 1e5}) {
    for (const auto& [count, mean] : {std::pair(0.0, 0.3), {2.0, 5000.0}, {37.0, 37.1}, {9000.0, 20.0}}) {
      const auto exact = [y = count, m = mean](long double k) {
        return -(std::lgamma(y + k) - std::lgamma(k) + k * std::log(k / (k + m)) + y * std::log(m / (k + m)));
      };
      const Contribution found = contribution_of(Family::NegativeBinomial, count, 0, {mean, size});
      EXPECT_NEAR(found.value, static_cast<double>(exact(size)), 1e-10 * (1 + std::abs(found.value)));
      const auto slope = static_cast<double>((exact(size * 1.0001L) - exact(size * 0.9999L)) / 2e-4L);
      EXPECT_NEAR(size * found.slopes[1], slope, 1e-7 * (1 + std::abs(slope)));
    }
  }
}

}  // namespace
}  // namespace epic::test
