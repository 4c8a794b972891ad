#include <gtest/gtest.h>

#include <cmath>

#include "tests/support/models.hpp"

namespace epic::test {
namespace {

const RunOptions implicit{.method = Method::Bdf};

// The reference is from SciPy's Radau at rtol 1e-12.
TEST(Stiff, RobertsonNeedsNoFlag) {
  const Trajectory result =
      run("compartment A = 1, B, C\nA -> B @ 0.04*A\n2 B -> B + C @ 3e7*B^2\nB + C -> A + C @ 1e4*B*C",
          {.t = 1e6, .step = 1e5});
  EXPECT_CLOSE(result.final("A"), 0.002031483925, 1e-7);
  EXPECT_CLOSE(result.final("B"), 8.142277783e-9, 1e-7);
  EXPECT_TRUE(result.stiff_from);
  EXPECT_LT(result.steps, 10'000);
}

TEST(Stiff, AStateThatDrainsAtOnceIsNotChasedToUnderflow) {
  const Trajectory result =
      run("compartment E, I = 1\n-> E @ if mod(t, 1) < 0.5 then 0.6*I else 0\nE -> I @ 1e7*E\nI -> @ 0.1*I",
          {.t = 20});
  EXPECT_CLOSE(result.final("I"), std::exp(4.0), 1e-6);
  EXPECT_LT(result.steps, 60'000);
  EXPECT_EQ(messages_of(result.warnings), "");
}

TEST(Stiff, OrdinaryModelsStayExplicit) {
  for (const char* model : {"sird", "seir", "measles", "lockdown", "metapopulation"}) {
    EXPECT_FALSE(run(model, {.t = 3650, .step = 3650}).stiff_from) << model;
  }
}

TEST(Stiff, BdfMeetsTheKnownResults) {
  EXPECT_CLOSE(run("sird", {.t = 200, .options = implicit}).final("I"), 4.5407892, 1e-6);
  EXPECT_CLOSE(run("sir", {.t = 300, .set = "I = 1e-12, S = 1 - I", .options = implicit}).peaks.at("I").t,
               142.004609540, 1e-6);
  EXPECT_CLOSE(run("lockdown", {.t = 365, .options = implicit}).final("D"), 1954.114418, 1e-6);
  const std::string troughs =
      "compartment S = 0.5, I = 1e-6\n-> S @ 0.02\nS + I -> 2 I @ 500*S*I\nS -> @ 0.02*S\nI -> @ 50.02*I";
  EXPECT_CLOSE(run(troughs, {.t = 60, .options = implicit}).final("I"), 3.33832135e-4, 1e-5);
}

// Each cell swaps fast with a partner and leaks slowly, while all feel the mean of the whole.
TEST(Stiff, ALargeModelSwitchesAndSolvesSparsely) {
  const std::string model =
      "index k = 1..1500\ncompartment A[i in k] = i, B[i in k] = i\nvariable mean_seen\n"
      "[i in k]: A[i] -> B[i] @ 1e6*A[i]\n[i in k]: B[i] -> A[i] @ 1e6*B[i]\n[i in k]: B[i] -> @ "
      "0.2*B[i]\nmean_seen' = sum(A)/1500";
  const Trajectory result = run(model, {.t = 10, .step = 10, .show = "A[700],mean_seen"});
  EXPECT_CLOSE(result.final("A[700]"), 700 * std::exp(-1.0), 1e-6);
  EXPECT_CLOSE(result.final("mean_seen"), 7505 * (1 - std::exp(-1.0)), 1e-6);
  EXPECT_TRUE(result.stiff_from);
}

}  // namespace
}  // namespace epic::test
