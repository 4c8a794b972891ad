#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/ranges_in_time.hpp"
#include "compiler/model/evaluator.hpp"
#include "numeric/elementary.hpp"
#include "runtime/stochastic/draws.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

TEST(RangesInTime, EncloseEveryValueAndCloseIn) {
  const std::string formulas =
      "sin(3*t)*cos(t) - t, (t - 2)^2, (t - 2)^3, t^-1.5, t^t, 0.5^t, 1/(1 + t), -2/(t - 9), abs(t - 2), "
      "sech(t - 2),"
      "cosh(2 - t), tan(t/4), sqrt(t*t - t + 1), log(t)*erfc(t), acos(t/5), min(t, 4 - t), max(1, wave),"
      "if t > x then wave else -wave, x - t < 0, sum(i in k: i*part[i]), exp(-(t - 2)^2)/x";
  Model model =
      model_of(load("index k = 1..3\nvariable x = 2.0001\nlet wave = sin(t)\nlet part[i in k] = cos(i*t)",
                    {.show = formulas}));
  for (const Output& column : std::vector(model.columns)) {
    for (const double length : {2.0, 0.3, 1e-7}) {
      for (const double from : {0.1, 1.0, 1.9, 2.5}) {
        const SymbolId first_added = model.symbols.size();
        const auto range = RangesInTime(model, {number(from), number(from + length)})(column.value);
        evaluate_constants(model, first_added);
        const double low = Evaluator(model)(range.low);
        const double high = Evaluator(model)(range.high);
        for (int i = 0; i <= 50; ++i) {
          const double value =
              Evaluator(model, model.constants, model.initial_state, from + length * i / 50)(column.value);
          ASSERT_TRUE(low - 1e-12 <= value && value <= high + 1e-12) << column.heading << " from " << from;
        }
        EXPECT_TRUE(length > 1e-6 || high - low < 1e-4) << column.heading << " from " << from;
      }
    }
  }
}

// By Kolmogorov's test at a level of 1e-5.
TEST(Draws, AreExponentialAndUniform) {
  constexpr std::size_t count = 100'000;
  Draws draws;
  draws.begin(Random(1, 0));
  std::vector<double> waits;
  std::vector<double> picks;
  while (waits.size() < count) {
    const Draw draw = draws.take();
    waits.push_back(std::exp(-draw.wait));
    picks.push_back(draw.pick);
  }
  for (std::vector<double>* shares : {&waits, &picks}) {
    std::ranges::sort(*shares);
    double distance = 0;
    for (std::size_t i = 0; i < count; ++i) {
      distance = std::max(distance, std::abs((*shares)[i] - static_cast<double>(i) / count));
    }
    EXPECT_LT(distance * std::sqrt(count), 2.47);
  }
}

TEST(Draws, TakeLogarithmsAsTheLibraryDoes) {
  for (int i = 1; i <= 3600; ++i) {
    const double small = std::exp(-0.01 * i);
    for (const double value : {small, 1 - small}) EXPECT_CLOSE(portable_log(value), std::log(value), 1e-15);
  }
}

}  // namespace
}  // namespace epic::test
