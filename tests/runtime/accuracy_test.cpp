// References were computed for log(I), which has no trough, with SciPy's DOP853 at rtol 1e-13.

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "runtime/failure.hpp"
#include "runtime/observers/rows.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

TEST(Accuracy, ATinySeedGivesTheSameCurveInCountsAndFractions) {
  for (const double people : {1e-6, 1.0, 8e9}) {
    const std::string scale = std::to_string(people * 1e6) + "/1e6";
    const Trajectory result = run("sir", {.t = 300, .set = "I = 1e-12*" + scale + ", S = " + scale + " - I"});
    EXPECT_CLOSE(result.peaks.at("I").t, 142.004609540, 1e-7);
    EXPECT_CLOSE(result.peaks.at("I").value, 0.30046257 * people, 1e-7);
    EXPECT_CLOSE(result.final("I"), 1.4983294755e-6 * people, 1e-7);
  }
}

TEST(Accuracy, WavesComeOnTimeAfterATroughOf1eMinus55) {
  const std::string in_fractions =
      "compartment S = 0.5, I = 1e-6\n-> S @ 0.02\nS + I -> 2 I @ 500*S*I\nS -> @ 0.02*S\nI -> @ 50.02*I";
  const std::string in_counts =
      "variable S = 5e6, I = 10\nS' = 2e5 - 5e-5*S*I - 0.02*S\nI' = 5e-5*S*I - 50.02*I";
  for (const auto& [model, people] : {std::pair(in_fractions, 1.0), {in_counts, 1e7}}) {
    const Trajectory result = run(model, {.t = 60, .show = "I,I*(t > 5)"});
    EXPECT_CLOSE(result.columns.at("I")[5], 1.87129863e-54 * people, 1e-6);
    EXPECT_CLOSE(result.peaks.at("I*(t > 5)").t, 10.50980298, 1e-7);
    EXPECT_CLOSE(result.final("I"), 3.33832135e-4 * people, 1e-6);
  }
}

TEST(Accuracy, AnEpidemicSeededByATrickleGrowsOnTime) {
  const auto result = run(
      "compartment S = 1e6, I\nS -> @ 0*S\n-> I @ if t > 50 then 1e-12 else 0\nI -> 2 I @ 0.2*I", {.t = 200});
  EXPECT_CLOSE(result.final("I"), 5e-12 * std::expm1(30.0), 1e-7);
}

TEST(Accuracy, ALongChainFillsFromZero) {
  std::string model = "compartment X0 = 1";
  for (int i = 1; i <= 30; ++i) {
    const std::string from = "X" + std::to_string(i - 1);
    const std::string to = "X" + std::to_string(i);
    model += "\ncompartment " + to + "\n" + from + " -> " + to + " @ " + from;
  }
  EXPECT_CLOSE(run(model, {.t = 10}).final("X29"), std::exp(29 * std::log(10.0) - 10 - std::lgamma(30.0)),
               1e-7);
}

TEST(Accuracy, RoundingNoiseInARateDoesNotStallTheSolver) {
  const auto result = run("import sird\nvariable leak\nleak' = 1e6 - S - I - R - D", {.t = 200});
  EXPECT_NEAR(result.final("leak"), 0, 1e-5);
  EXPECT_CLOSE(result.final("D"), 84470.307, 1e-7);
}

TEST(Accuracy, UnderflowIsReported) {
  const Trajectory result = run("sird", {.t = 20000, .step = 1000});
  EXPECT_EQ(result.final("I"), 0);
  EXPECT_THAT(messages_of(result.warnings), testing::HasSubstr("I is below 1e-250"));
}

TEST(DenseOutput, TheRowStepNeverChangesTheAnswer) {
  for (const Method method : {Method::Dopri5, Method::Rk4, Method::Euler}) {
    const RunOptions options{.method = method,
                             .step = has_fixed_step(method) ? std::optional(0.3) : std::nullopt};
    const Trajectory coarse = run("sird", {.t = 200, .step = 50, .options = options});
    const Trajectory fine = run("sird", {.t = 200, .step = 0.1, .options = options});
    for (std::size_t row = 0; row < coarse.times.size(); ++row) {
      EXPECT_EQ(coarse.columns.at("I")[row], fine.columns.at("I")[500 * row]);
    }
  }
}

TEST(DenseOutput, IncidenceAddsUpToTheCumulativeFlux) {
  const Trajectory result = run("sird", {.t = 200, .step = 7, .show = "incidence(infection)"});
  const auto& cases = result.columns.at("incidence(infection)");
  EXPECT_CLOSE(std::accumulate(cases.begin(), cases.end(), 0.0), 999990 - 70822.080, 1e-8);
}

TEST(DenseOutput, RowTimesAreDecimalsAndEndOnce) {
  EXPECT_EQ(RowTimes(0.1, 1)[3], 0.3);
  EXPECT_EQ(RowTimes(0.1, 0.3).size(), 4);
  EXPECT_EQ(RowTimes(1.0 / 24, 2)[24], 1);
  EXPECT_THAT(run("sir", {.t = 10, .step = 4}).times, testing::ElementsAre(0, 4, 8, 10));
  EXPECT_THAT(run("sir", {.t = 0}).times, testing::ElementsAre(0));
}

TEST(FixedSteps, FollowTheirTextbookRecurrences) {
  const std::string decay = "compartment A = 1\nA -> @ A";
  EXPECT_CLOSE(run(decay, {.t = 2, .options = {.method = Method::Euler, .step = 0.1}}).final("A"),
               std::pow(0.9, 20), 1e-13);
  const double factor = 1 - 0.5 + 0.25 / 2 - 0.125 / 6 + 0.0625 / 24;
  EXPECT_CLOSE(run(decay, {.t = 2, .options = {.method = Method::Rk4, .step = 0.5}}).final("A"),
               std::pow(factor, 4), 1e-13);
}

std::string failure_of(const std::string& model, const Flags& flags) {
  try {
    run(model, flags);
  } catch (const NumericalFailure& failure) {
    return render(failure.diagnostic, false);
  }
  return "no failure";
}

TEST(Failures, AnUnstableFixedStepSaysSo) {
  EXPECT_THAT(
      failure_of("compartment A = 1\nA -> @ 3*A", {.t = 5, .options = {.method = Method::Euler, .step = 1}}),
      testing::AllOf(testing::HasSubstr("A goes negative"), testing::HasSubstr("smaller ⟨dt⟩")));
  EXPECT_THAT(
      failure_of("variable x = 1\nx' = x^2", {.t = 5, .options = {.method = Method::Rk4, .step = 0.01}}),
      testing::HasSubstr("x blows up at t = 1.0"));
}

TEST(Failures, TheStepLimitEndsARun) {
  EXPECT_THAT(
      failure_of("variable x = 1, v\nx' = v\nv' = -1e12*x", {.t = 100, .options = {.step_limit = 10'000}}),
      testing::HasSubstr("limit of 10000 steps"));
}

TEST(Failures, AColumnThatIsNotANumberIsNeverPrinted) {
  EXPECT_THAT(failure_of("sird", {.t = 5, .show = "D/(R + D)"}),
              testing::HasSubstr("'D/(R + D)' is NaN at t = 0"));
}

}  // namespace
}  // namespace epic::test
