// Expected values are closed forms, or were computed with SciPy.

#include "analysis/analysis.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <random>

#include "analysis/goal.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Analysis analysed(const std::string& model, const std::string& set = "", std::optional<double> end = 1) {
  const ModelOrigin origin{file_of(model), request_of({.set = set})};
  return analyse(origin, model_of(load_model(origin.file, origin.request)), end, {});
}

// The formula must give the closed form too, also at parameters other than those that it was found for.
void expect_r0(const std::string& model, const std::string& closed_form,
               const std::string& other_values = "") {
  SCOPED_TRACE(model);
  const Analysis analysis = analysed(model);
  ASSERT_TRUE(analysis.r0.value) << analysis.r0.reason;
  EXPECT_CLOSE(analysis.r0.get().value, run(model, {.show = closed_form}).final(closed_form), 1e-7);
  ASSERT_TRUE(analysis.r0.get().formula);
  const std::string formula = *analysis.r0.get().formula;
  const Trajectory moved = run(model, {.set = other_values, .show = closed_form + "," + formula});
  EXPECT_CLOSE(moved.final(formula), moved.final(closed_form), 1e-12) << formula;
}

std::vector<Equilibrium> equilibria_of(const Analysis& analysis, EquilibriumKind kind) {
  std::vector<Equilibrium> all = analysis.equilibria.get();
  std::erase_if(all, [&](const Equilibrium& it) { return it.kind != kind; });
  return all;
}

TEST(R0, OfTheBundledModels) {
  expect_r0("sir", "beta/gamma", "beta = 2");
  expect_r0("sird", "2.727272727272727");
  expect_r0("sis", "beta/gamma", "gamma = 2");
  expect_r0("sirs", "beta/gamma", "delta = 2");
  expect_r0("sir_vital", "beta/(gamma + mu)", "mu = 0.3");
  expect_r0("msir", "beta*delta/((delta + mu)*(gamma + mu))", "mu = 0.3, delta = 0.7");
  expect_r0("isir", "beta*epsilon/(kappa + trace) + kappa/(kappa + trace)*beta/(detect + gamma + mu)",
            "trace = 0.9");
  expect_r0("ross_macdonald", "sqrt(a^2*b*c*M/(H*r*mu))", "a = 0.7");
  expect_r0("kermack_mckendrick", "(S0 + I0)/rho", "S0 = 50");
  expect_r0("town", "beta*infectious_days", "infectious_days = 3");
  expect_r0("lockdown", "beta/gamma", "severe = 0.5");
  expect_r0("metapopulation", "beta/gamma", "move = 0.5");
  for (const char* model : {"behaviour", "crowd", "crowd_exhaustion", "behaviour_alarm"}) {
    expect_r0(model, "a/b", "b = 0.3");
    EXPECT_THAT(analysed(model).infected.get(), ElementsAre("I")) << model;
  }
  EXPECT_EQ(analysed("seir").r0.get().formula, "beta*kappa/((kappa + mu)*(gamma + mu))");
}

TEST(R0, OfModelsWrittenAsEquations) {
  const std::string rates = "param beta = 0.9, kappa = 0.3, gamma = 0.2, mu = 0.01, p = 0.4, L = 7, xi = 3\n";
  expect_r0(rates +
                "compartment S = 99, E, I = 1, R\nlet N = S + E + I + R\nS' = mu*(N - S) - beta*S*I/N\n"
                "E' = beta*S*I/N - (kappa + mu)*E\nI' = kappa*E - (gamma + mu)*I\nR' = gamma*I - mu*R",
            "beta*kappa/((kappa + mu)*(gamma + mu))", "mu = 0.2");
  expect_r0(rates + "compartment S = 5, I = 1\nS' = L - S*(beta*I + mu)\nI' = I*(beta*S - gamma - mu)",
            "beta*L/(mu*(gamma + mu))", "L = 2");
  expect_r0(rates + "compartment i = 0.01\ni' = beta*(1 - i)*i - gamma*i", "beta/gamma", "beta = 2");
  expect_r0(rates + "compartment x = 0.01, z\nx' = beta*z*(1 - x) - gamma*x\nz' = kappa*x*(1 - z) - mu*z",
            "sqrt(beta*kappa/(gamma*mu))", "mu = 1");
  expect_r0(rates +
                "compartment S = 0.99, E, A, I = 0.01\nlet f = beta*S*(I + A/2)\nS' = -f\nE' = f - kappa*E\n"
                "A' = (1 - p)*kappa*E - gamma*A\nI' = p*kappa*E - gamma*I",
            "beta*(p + (1 - p)/2)/gamma", "p = 0.9");
  expect_r0(rates +
                "compartment S = 0.99, I = 0.01, W = 5\nS' = -S*(beta*I + p*W)\nI' = S*(beta*I + p*W) - "
                "gamma*I\nW' = xi*I - kappa*W",
            "(beta + p*xi/kappa)/gamma", "xi = 1");
}

TEST(R0, ThroughVaccinationStagesStrataAndStrains) {
  expect_r0(
      "import sir_vital\ncompartment V\nparam nu = 0.002, leak = 0.1\nS -> V @ nu*S\nV -> @ mu*V\nV -> I @ "
      "leak*lambda*V\nlet N = S + I + R + V\nconserve N",
      "beta*(mu + leak*nu)/((mu + nu)*(gamma + mu))", "nu = 0.5");
  expect_r0("import sird\nremove gamma\nparam T = 7\nrecovery: I -> R after erlang(3, T)",
            "beta/mu*(1 - (1 + mu*T/3)^-3)", "T = 2");
  expect_r0("import sir\nparam k = 1\ninfection: S -> I @ S*(1 - exp(-beta*I/N))/(1 + k*I)", "beta/gamma",
            "k = 2");
  expect_r0("import sir\nparam back = 0.05, mu = 0.02\nR -> I @ back*R\nR -> S @ mu*R",
            "beta*(back + mu)/(gamma*mu)", "back = 1");
  expect_r0(
      "compartment S = 10, I = 1\nparam r = 1, K = 50, b = 0.1, g = 2\nS' = r*S*(1 - S/K) - b*S*I\nI' = "
      "b*S*I - g*I",
      "b*K/g", "K = 7");
  expect_r0(
      "import sir\ncompartment J\nparam b2 = 0.5, m = 0.01\nI -> J @ m*I\nS -> J @ b2*S*J/N\nJ -> R @ "
      "gamma*J\nconserve N + J",
      "max(beta/(gamma + m), b2/gamma)", "b2 = 0.1");
  const std::string strata =
      "index g = 1..2\nparam C[g, g] = [[3, 1], [2, 5]], n[g] = [10, 30], gamma = 2\ncompartment S[g] = n[g] "
      "- 1, I[g] = 1, R[g]\n"
      "[a in g]: S[a] -> I[a] @ S[a]*sum(b in g: C[a, b]*I[b]/n[b])\n[g]: I[g] -> R[g] @ gamma*I[g]";
  expect_r0(strata, "(C[1, 1] + C[2, 2] + sqrt((C[1, 1] - C[2, 2])^2 + 4*C[1, 2]*C[2, 1]))/(2*gamma)",
            "C[1, 2] = 9");
}

TEST(R0, OfALargeModelIsThatOfItsStrongestMode) {
  // On a line of n places, the coupling's largest eigenvalue is 2*cos(pi/(n + 1)).
  const Analysis analysis = analysed(
      "index k = 1..150\ncompartment S[k] = 0.99, I[k] = 0.01\n[k]: I[k] -> @ I[k]\n"
      "[i in k]: S[i] -> I[i] @ S[i]*(I[i] + (if i > 1 then I[i - 1] else 0) + (if i < 150 then I[i + 1] "
      "else 0))");
  EXPECT_CLOSE(analysis.r0.get().value, 1 + 2 * std::cos(std::numbers::pi / 151), 1e-8);
  EXPECT_FALSE(analysis.r0.get().formula);
}

TEST(R0, SaysWhyThereIsNone) {
  EXPECT_THAT(analysed("si").r0.reason, HasSubstr("never stop"));
  EXPECT_THAT(analysed("logistic").r0.reason, HasSubstr("nothing in this model spreads"));
  EXPECT_THAT(analysed("import sir\nS -> I @ 1e-4*S").r0.reason,
              HasSubstr("no disease-free state, because I gains"));
  EXPECT_THAT(analysed("import sir\ninfection: S -> I @ beta*S*I^0.9/N").r0.reason,
              HasSubstr("without bound"));
  EXPECT_THAT(
      analysed("compartment S = 9, I = 1, V\n-> S @ 1\nS -> @ S\nS -> V @ S\nS -> I @ S*I/(S + V)\nI -> @ I")
          .r0.reason,
      HasSubstr("V grows for ever"));
}

// Susceptibles are renewed, and infected classes are linked at random.
std::string random_epidemic(unsigned seed) {
  std::mt19937 random(seed);
  const auto rate = [&] { return 0.05 + static_cast<double>(random() % 1000) / 1000; };
  const std::size_t classes = 2 + random() % 4;
  std::string text = "compartment S = 1, X0 = 0.01\n-> S @ 1 - S\ninfected X0";
  for (std::size_t i = 1; i < classes; ++i) text += fmt::format(", X{}", i);
  for (std::size_t i = 0; i < classes; ++i) {
    if (i > 0) text += fmt::format("\ncompartment X{} = 0.01", i);
    text += fmt::format("\nX{0} -> @ {1}*X{0}", i, rate());
    text += fmt::format("\nS -> X{} @ {}*S*X{}", random() % classes, 0.9 * rate(), i);
    text += fmt::format("\nX{0} -> X{1} @ {2}*X{0}", i, (i + 1 + random() % (classes - 1)) % classes, rate());
  }
  return text;
}

TEST(R0, IsAboveOneExactlyWhenInfectionCanInvade) {
  int invasions = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    const std::string model = random_epidemic(seed);
    const Analysis analysis = analysed(model);
    const bool invades = analysis.r0.get().value > 1;
    invasions += invades ? 1 : 0;
    EXPECT_EQ(equilibria_of(analysis, EquilibriumKind::DiseaseFree).at(0).stable, !invades) << model;
    EXPECT_EQ(analysis.final_state.get()[0] < 1 - 1e-6, invades) << model;
  }
  EXPECT_GT(invasions, 8);
  EXPECT_LT(invasions, 32);
}

TEST(Analysis, BoardingSchool) {
  const Analysis it = analysed("boarding_school", "", 25);
  EXPECT_CLOSE(it.r0.get().value, 3.780318, 1e-6);
  EXPECT_CLOSE(it.initial_number.get(), 3.775364, 1e-6);
  EXPECT_CLOSE(it.susceptible_threshold.get(), 201.83486, 1e-7);
  EXPECT_CLOSE(it.doubling_time.get(), std::numbers::ln2 / (2.18e-3 * 762 - 0.44), 1e-10);
  EXPECT_CLOSE(it.final_state.get()[0], 19.112068, 1e-6);
  EXPECT_CLOSE(it.attack_rate.get(), 1 - 19.112068 / 763, 1e-7);
  ASSERT_EQ(it.peaks.get()[1].second.size(), 1);
  EXPECT_CLOSE(it.peaks.get()[1].second[0].t, 6.366670, 1e-6);
  EXPECT_TRUE(it.peaks.get()[0].second.empty());
}

TEST(Analysis, Endemic) {
  const Analysis it = analysed("endemic", "", 150);
  EXPECT_CLOSE(it.r0.get().value, 2.832861, 1e-6);
  const Equilibrium endemic = equilibria_of(it, EquilibriumKind::Endemic).at(0);
  EXPECT_CLOSE(endemic.state[0], 353000.0, 1e-9);
  EXPECT_CLOSE(endemic.state[1], 36657.224, 1e-7);
  ASSERT_EQ(endemic.eigenvalues.size(), 2);
  EXPECT_LT(std::abs(endemic.eigenvalues[0] - std::complex(-0.0283286, 0.1101703)), 1e-7);
  EXPECT_CLOSE(endemic.period.value_or(0), 2 * std::numbers::pi / 0.1101703, 1e-6);
  EXPECT_CLOSE(it.final_state.get()[1], 36657.224, 1e-6);
  ASSERT_EQ(it.peaks.get()[1].second.size(), 3);
  EXPECT_CLOSE(it.peaks.get()[1].second[2].t, 120.70420, 1e-6);
  EXPECT_FALSE(it.attack_rate.value);
}

TEST(Analysis, OtherKnownResults) {
  EXPECT_CLOSE(analysed("town").herd_immunity.get().fraction, 7.0 / 12, 1e-12);
  EXPECT_CLOSE(analysed("town").herd_immunity.get().people, 700.0, 1e-12);
  EXPECT_CLOSE(analysed("ross_macdonald").herd_immunity.get().people, 1000 * (1 - 1 / 6.75), 1e-9);
  EXPECT_CLOSE(analysed("endemic", "b = 0.03").r0.get().value, 1 / 0.353, 1e-9);
  EXPECT_CLOSE(analysed("birth_death").doubling_time.get(), std::numbers::ln2 / 0.03, 1e-12);
  EXPECT_CLOSE(analysed("birth_death", "d = 0.1").half_life.get(), std::numbers::ln2 / 0.05, 1e-12);
  EXPECT_CLOSE(analysed("si").final_state.get()[1], 1000.0, 1e-8);
  EXPECT_CLOSE(analysed("kermack_mckendrick").final_state.get()[2], 200.568, 1e-5);
  EXPECT_CLOSE(analysed("kermack_mckendrick").susceptible_threshold.get(), 900.0, 1e-10);
  EXPECT_CLOSE(equilibria_of(analysed("sis"), EquilibriumKind::Endemic).at(0).state[1], 2000.0 / 3, 1e-9);
  EXPECT_CLOSE(equilibria_of(analysed("sirs"), EquilibriumKind::Endemic).at(0).state[1],
               0.01 * (2.0 / 3) / 0.11, 1e-9);
  EXPECT_TRUE(analysed("sir_vital", "beta = 0.1004").equilibria.get().at(0).stable);
  EXPECT_FALSE(analysed("sir_vital", "beta = 0.1006").equilibria.get().at(0).stable);
  const auto waves = analysed("crowd", "", 600).peaks.get()[3].second;
  ASSERT_EQ(waves.size(), 2);
  EXPECT_CLOSE(waves[1].t, 286.04945, 1e-6);
}

TEST(Analysis, ABackwardBifurcationShowsBothEndemicStates) {
  // At rest, (0.5 + 4*I)*(1 - I) = 1.
  const Analysis it = analysed("compartment S = 0.9, I = 0.1\nS -> I @ (0.5 + 4*I)*S*I\nI -> S @ I");
  const auto endemic = equilibria_of(it, EquilibriumKind::Endemic);
  ASSERT_EQ(endemic.size(), 2);
  EXPECT_CLOSE(endemic[0].state[1], (3.5 - std::sqrt(4.25)) / 8, 1e-9);
  EXPECT_CLOSE(endemic[1].state[1], (3.5 + std::sqrt(4.25)) / 8, 1e-9);
  EXPECT_FALSE(endemic[0].stable);
  EXPECT_TRUE(endemic[1].stable);
  EXPECT_EQ(it.final_state.get()[1], 0);
}

TEST(Analysis, TheFinalStateIsTheTrueLimit) {
  for (const char* seed : {"1e-3", "1e-12"}) {
    const State limit =
        analysed("sir", fmt::format("beta = 0.101, I = {}, S = 1 - I", seed)).final_state.get();
    EXPECT_GT(limit[2], 0.019);
    EXPECT_CLOSE(std::log((1 - std::stod(seed)) / limit[0]), 1.01 * limit[2], 1e-7);
  }
  EXPECT_CLOSE(analysed("import sis\nat 5000: beta = 0.2").final_state.get()[0], 500.0, 1e-6);
  EXPECT_CLOSE(
      analysed("import sis\nrecovery: I -> S @ if t > 9000 then 2*gamma*I else gamma*I").final_state.get()[0],
      2000.0 / 3, 1e-6);
  EXPECT_THAT(analysed("variable x = 1, v\nx' = v\nv' = -x").final_state.reason,
              HasSubstr("does not settle"));
  const State with_count = analysed("import sis\nvariable cases\ncases' = I").final_state.get();
  EXPECT_CLOSE(with_count[0], 1000.0 / 3, 1e-6);
  EXPECT_TRUE(std::isnan(with_count[2]));
}

TEST(Goal, FindsEveryCrossingAndTellsJumpsApart) {
  const auto parabola = [](double x) { return std::optional(Sides{(x - 1) * (x - 1.01), 0}); };
  EXPECT_THAT(seek_goal(parabola, 0, 9).solutions,
              ElementsAre(testing::DoubleNear(1, 1e-8), testing::DoubleNear(1.01, 1e-8)));
  const GoalSearch stepped =
      seek_goal([](double x) { return std::optional(Sides{std::floor(x), 2.5}); }, 0, 9);
  EXPECT_TRUE(stepped.solutions.empty());
  EXPECT_THAT(stepped.jumps, ElementsAre(testing::DoubleNear(3, 1e-6)));
  const auto partial = [](double x) { return x < 1 ? std::optional(Sides{x, 0.99}) : std::nullopt; };
  EXPECT_THAT(seek_goal(partial, 0, 9).solutions, ElementsAre(testing::DoubleNear(0.99, 1e-8)));
}

}  // namespace
}  // namespace epic::test
