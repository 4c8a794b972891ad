// Densities whose moments are known.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numeric/chain.hpp"
#include "numeric/statistics.hpp"

namespace epic::test {
namespace {

Chain chain_on(const Objective& energy, const std::vector<double>& start) {
  Matrix axes(start.size(), start.size());
  for (std::size_t i = 0; i < start.size(); ++i) axes(i, i) = 1;
  Random random(1, 0);
  Nuts sampler(energy, {start, *energy(start)}, axes, random);
  return run_chain(sampler, {.warmup = 500, .draws = 8000});
}

Spread spread_over(const Chain& chain, const std::function<double(const std::vector<double>&)>& quantity) {
  std::vector<double> values;
  for (const Chain::Draw& it : chain.draws) values.push_back(quantity(it.point));
  return spread_of(values);
}

auto divergences_in(const Chain& chain) {
  return std::ranges::count(chain.draws, Nuts::Transition::End::Diverged, &Chain::Draw::end);
}

// x is N(3, 100), and y given x is N(x/10, 0.1): their correlation is 0.99995.
TEST(Nuts, AdaptsToANarrowCorrelatedNormal) {
  const Objective energy = [](std::span<const double> at) {
    const double x = (at[0] - 3) / 100;
    const double y = (at[1] - at[0] / 10) / 0.1;
    return std::optional(QuadraticModel{(x * x + y * y) / 2, {x / 100 - y, y / 0.1}});
  };
  const Chain chain = chain_on(energy, {0, 0});
  const Spread x = spread_over(chain, [](const auto& at) { return at[0]; });
  EXPECT_NEAR(x.mean, 3, 5);
  EXPECT_NEAR(x.deviation, 100, 5);
  EXPECT_NEAR(spread_over(chain, [](const auto& at) { return at[1] - at[0] / 10; }).deviation, 0.1, 0.005);
  EXPECT_EQ(divergences_in(chain), 0);
}

TEST(Nuts, DrawsTheLogarithmOfAnExponential) {
  const Objective energy = [](std::span<const double> at) {
    return std::optional(QuadraticModel{std::exp(at[0]) - at[0], {std::exp(at[0]) - 1}});
  };
  const Spread x = spread_over(chain_on(energy, {2}), [](const auto& at) { return at[0]; });
  EXPECT_NEAR(x.mean, -std::numbers::egamma, 0.1);
  EXPECT_NEAR(x.deviation, std::numbers::pi / std::sqrt(6), 0.1);
  EXPECT_NEAR(x.median, std::log(std::numbers::ln2), 0.1);
}

// v is N(0, 3), and x given v is N(0, exp(v/2)).
TEST(Nuts, ReportsDivergencesInNealsFunnel) {
  const Objective energy = [](std::span<const double> at) {
    const double squared = at[1] * at[1] * std::exp(-at[0]);
    return std::optional(QuadraticModel{at[0] * at[0] / 18 + at[0] / 2 + squared / 2,
                                        {at[0] / 9 + 0.5 - squared / 2, at[1] * std::exp(-at[0])}});
  };
  EXPECT_GT(divergences_in(chain_on(energy, {0, 0})), 0);
}

}  // namespace
}  // namespace epic::test
