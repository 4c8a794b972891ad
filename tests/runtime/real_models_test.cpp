// Expected values are from SciPy's DOP853 at rtol 1e-12, restarted at every switch.

#include <gtest/gtest.h>

#include <cmath>

#include "compiler/show/equations.hpp"
#include "runtime/measures.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

TEST(RealModels, AgeStructuredVaccination) {
  const Trajectory result = run("age_seir", {.t = 365});
  EXPECT_CLOSE(result.final("R[child]"), 156277.03691, 1e-7);
  EXPECT_CLOSE(result.final("R[old]"), 17157.104417, 1e-7);
  EXPECT_CLOSE(result.final("V[adult]"), 246519.56150, 1e-7);
}

TEST(RealModels, Metapopulation) {
  const Trajectory result = run("metapopulation", {.t = 250});
  EXPECT_CLOSE(result.final("R[1]"), 93823.7855, 1e-7);
  EXPECT_CLOSE(result.final("I[5]"), 1.02268212, 1e-7);
  EXPECT_CLOSE(result.peaks.at("I[5]").t, 116.0079487, 1e-7);
}

TEST(RealModels, MeaslesAfterTwentyYearsOfTerms) {
  const Trajectory result = run("measles", {.t = 7300, .step = 7300});
  EXPECT_CLOSE(result.final("S"), 0.05541133819, 1e-6);
  EXPECT_CLOSE(result.final("I"), 0.0001035438685, 1e-6);
}

TEST(RealModels, LockdownScenarios) {
  const std::map<std::string, std::vector<double>> expected{
      {"", {1352.116364, 1954.114418, 184.4311525}},
      {"no_lockdown", {6462.078269, 4018.909524, 0}},
      {"early", {584.7996515, 1042.20238, 226.8121397}}};
  for (const auto& [scenario, values] : expected) {
    Request request{.measures = {make_source("measures", "peak(H), final(D), integral(contact < 1)")}};
    if (!scenario.empty()) request.scenarios = {scenario};
    const Model model = model_of(load_model(bundled_model_file(*find_bundled("lockdown")), request));
    const CompiledModel compiled(model, measure_groups(model));
    Measurer measurer(compiled);
    RunReport report;
    const auto measured = measurer.run({.end = 365}, RowTimes(1, 365), {}, report);
    for (std::size_t i = 0; i < values.size(); ++i) {
      EXPECT_CLOSE(measured[i], values[i], 1e-7) << scenario;
    }
  }
}

TEST(RealModels, BehaviourFromWaveToWave) {
  const Trajectory result = run("behaviour_waves", {.t = 900});
  EXPECT_CLOSE(result.final("I"), 0.0003373062284, 1e-7);
  EXPECT_CLOSE(result.final("R"), 0.7651435534, 1e-7);
}

TEST(RealModels, PrintedEquationsOfAStratifiedModelRunAlike) {
  const std::string declarations =
      "index town = 1..5\nparam beta = 0.3, gamma = 0.1, move = 0.001\n"
      "compartment S[i in town] = 1e5 - I[i], I[town] = [10, 0, 0, 0, 0], R[town]\n";
  const std::string equations = odes_text(derive_odes(model_of(load("metapopulation")), false));
  EXPECT_CLOSE(run(declarations + equations + "conserve sum(N)", {.t = 250}).final("I[5]"), 1.02268212, 1e-7);
}

}  // namespace
}  // namespace epic::test
