#include "runtime/delay_weights.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/models.hpp"

namespace epic::test {
namespace {

constexpr double growth = 0.3;

// Of a flux of exp(growth*t), as a share of that flux.
double pending_share(Delay::Kind kind, const DelayArguments& arguments, double t) {
  const double width = DelayWeights::cell_width(kind, arguments, {}, 1e-9);
  DelayWeights delay(kind, width);
  const auto weights = delay.at(t, arguments);
  const std::size_t whole = delay.whole_cells(t);
  double pending = 0;
  double end = t;
  for (std::size_t k = 0; k < weights.size() && k <= whole; ++k) {
    const double begin = static_cast<double>(whole - k) * width;
    pending += weights[k] * (std::exp(growth * (end - t)) - std::exp(growth * (begin - t))) / growth;
    end = begin;
  }
  return pending;
}

// Once the start is forgotten, the share follows from the Laplace transform of the delay.
TEST(DelayWeights, CountWhatIsPendingOfAGrowingFlux) {
  using enum Delay::Kind;
  const auto of_gamma = [](double shape, double rate) {
    return (1 - std::pow(1 + growth / rate, -shape)) / growth;
  };
  for (const double t : {90.0, 90.03125, 90.37, 90.99}) {
    EXPECT_CLOSE(pending_share(Gamma, {4, 0.8}, t), of_gamma(4, 0.8), 2e-6) << t;
    EXPECT_CLOSE(pending_share(Gamma, {0.4, 0.1}, t), of_gamma(0.4, 0.1), 2e-6) << t;
    EXPECT_CLOSE(pending_share(Erlang, {3, 0.05}, t), of_gamma(3, 60), 2e-6) << t;
    EXPECT_CLOSE(pending_share(Exponential, {0.5}, t), of_gamma(1, 0.5), 2e-6) << t;
    EXPECT_CLOSE(pending_share(Fixed, {2.45}, t), -std::expm1(-growth * 2.45) / growth, 2e-6) << t;
    EXPECT_CLOSE(pending_share(Lognormal, {1, 1e-4}, t), -std::expm1(-growth * std::exp(1)) / growth, 2e-6)
        << t;
  }
}

}  // namespace
}  // namespace epic::test
