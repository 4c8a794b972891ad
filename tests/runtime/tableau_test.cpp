#include "runtime/ensemble/tableau.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace epic {
namespace {

struct TestStep {
  double result;
  double at_a_third;
};

// One step of y' = -2 t y^2 from t = 1, whose solution is 1/(1 + t^2).
TestStep step_by(const Tableau& tableau, double length) {
  std::vector<double> rates;
  const auto change = [&](const Tableau::Sum& terms) {
    double sum = 0;
    for (const auto& [stage, weight] : terms) sum += weight * rates[stage];
    return length * sum;
  };
  for (std::size_t stage = 0; stage < tableau.stages.size(); ++stage) {
    const double y = 0.5 + change(tableau.stages[stage]);
    rates.push_back(-2 * (1 + tableau.nodes[stage] * length) * y * y);
  }
  const double whole = change(tableau.stages[tableau.last]);
  const double bend = length * rates[0] - whole;
  std::vector<double> terms{whole, bend, whole - length * rates[tableau.last] - bend};
  for (const Tableau::Sum& it : tableau.dense) terms.push_back(change(it));
  double sum = 0;
  for (std::size_t k = terms.size(); k-- > 0;) sum = terms[k] + (k % 2 == 0 ? 2.0 / 3 : 1.0 / 3) * sum;
  return {0.5 + whole, 0.5 + sum / 3};
}

void expect_order(const Tableau& tableau, double order) {
  const auto errors = [&](double length) {
    const TestStep step = step_by(tableau, length);
    return TestStep{std::abs(step.result - 1 / (1 + std::pow(1 + length, 2))),
                    std::abs(step.at_a_third - 1 / (1 + std::pow(1 + length / 3, 2)))};
  };
  EXPECT_GT(std::log2(errors(0.2).result / errors(0.1).result), order + 0.3);
  EXPECT_GT(std::log2(errors(0.2).at_a_third / errors(0.1).at_a_third), order - 0.7);
  for (const Tableau::Sum& estimate : tableau.errors) {
    for (const double power : {0, 1, 2}) {
      double sum = 0;
      for (const auto& [stage, weight] : estimate) sum += weight * std::pow(tableau.nodes[stage], power);
      EXPECT_NEAR(sum, 0, 1e-14);
    }
  }
}

TEST(Tableau, Dopri5HasItsOrder) { expect_order(dopri5_tableau(), 5); }
TEST(Tableau, Dop853HasItsOrder) { expect_order(dop853_tableau(), 8); }

}  // namespace
}  // namespace epic
