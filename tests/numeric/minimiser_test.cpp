// Least-squares problems from Moré, Garbow and Hillstrom (1981), whose minima are known.

#include "numeric/minimiser.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace epic::test {
namespace {

using Coordinates = std::span<const double>;
/// Each is a value and then its derivatives.
using Residuals = std::vector<std::vector<double>>;

Objective half_squares(const std::function<Residuals(Coordinates)>& residuals) {
  return [=](Coordinates x) {
    QuadraticModel model{0, std::vector<double>(x.size()), {x.size(), x.size()}};
    for (const std::vector<double>& it : residuals(x)) {
      model.value += it[0] * it[0] / 2;
      for (std::size_t i = 0; i < x.size(); ++i) {
        model.gradient[i] += it[0] * it[i + 1];
        for (std::size_t j = 0; j < x.size(); ++j) model.curvature(i, j) += it[i + 1] * it[j + 1];
      }
    }
    return std::optional(model);
  };
}

Residuals rosenbrock(Coordinates x) {
  return {{10 * (x[1] - x[0] * x[0]), -20 * x[0], 10}, {1 - x[0], -1, 0}};
}

std::vector<double> lowest(const Objective& objective, std::vector<double> start, double upper = HUGE_VAL) {
  const BoxBounds bounds{{-HUGE_VAL, -HUGE_VAL}, {upper, HUGE_VAL}};
  return minimise(objective, std::move(start), bounds, {1e-14, 500}).value().point;
}

auto is_near(const std::vector<double>& point) {
  return testing::Pointwise(testing::DoubleNear(1e-4), point);
}

TEST(Minimiser, FollowsRosenbrocksValley) {
  EXPECT_THAT(lowest(half_squares(rosenbrock), {-1.2, 1}), is_near({1, 1}));
}

TEST(Minimiser, StopsAtABound) {
  EXPECT_THAT(lowest(half_squares(rosenbrock), {-1.2, 1}, 0.5), is_near({0.5, 0.25}));
}

TEST(Minimiser, SolvesBealesProblem) {
  const auto beale = [](Coordinates x) {
    Residuals all;
    for (const auto& [n, y] : {std::pair(1, 1.5), {2, 2.25}, {3, 2.625}}) {
      all.push_back(
          {y - x[0] * (1 - std::pow(x[1], n)), std::pow(x[1], n) - 1, n * x[0] * std::pow(x[1], n - 1)});
    }
    return all;
  };
  EXPECT_THAT(lowest(half_squares(beale), {1, 1}), is_near({3, 0.5}));
}

TEST(Minimiser, GoesRoundWhereThereIsNoValue) {
  const Objective holed = [](Coordinates x) {
    return x[1] < -0.2 ? std::nullopt : half_squares(rosenbrock)(x);
  };
  EXPECT_THAT(lowest(holed, {-1.2, 1}), is_near({1, 1}));
  EXPECT_FALSE(minimise(holed, {0, -1}, {{-2, -2}, {2, 2}}, {1e-14, 500}));
}

}  // namespace
}  // namespace epic::test
