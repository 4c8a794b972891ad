// Expected values are closed forms, or were computed with SciPy's DOP853 at rtol 1e-12.

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "tests/support/models.hpp"

namespace epic::test {
namespace {

constexpr double promised = 1e-5;

void expect_curve(const std::string& model, const Flags& flags, const std::string& column,
                  const std::function<double(double)>& exact) {
  const Trajectory result = run(model, flags);
  for (std::size_t row = 0; row < result.times.size(); ++row) {
    EXPECT_CLOSE(result.columns.at(column)[row], exact(result.times[row]), promised)
        << model << " at " << result.times[row];
  }
}

void expect_final(const Trajectory& result, const std::map<std::string, double>& expected) {
  for (const auto& [name, value] : expected) EXPECT_CLOSE(result.final(name), value, promised) << name;
}

// The highest point of I after the given time.
void expect_peak(const std::string& model, double after, double until, const Extremum& expected) {
  const std::string column = "if t >= " + std::to_string(after) + " then I else 0";
  const Extremum peak = run(model, {.t = until, .step = until, .show = column}).peaks.at(column);
  EXPECT_CLOSE(peak.t, expected.t, promised) << model;
  EXPECT_CLOSE(peak.value, expected.value, promised) << model;
}

TEST(KnownResults, GrowthFollowsItsClosedForms) {
  expect_curve("si", {.t = 60}, "S", [](double t) { return 999 * 1000 / (999 + std::exp(t)); });
  expect_final(run("si", {.t = 60}), {{"I", 1000}});
  expect_curve("birth_death", {.t = 100}, "p", [](double t) { return 100 * std::exp(0.03 * t); });
  expect_final(run("birth_death", {.t = std::log(2) / 0.03}), {{"p", 200}});
  expect_final(run("birth_death", {.t = std::log(2) / 0.05, .set = "d = 0.1"}), {{"p", 50}});
  expect_curve("immigration", {.t = 100}, "p",
               [](double t) { return (100 + 5 / 0.03) * std::exp(0.03 * t) - 5 / 0.03; });
  expect_curve("immigration", {.t = 100, .set = "d = b"}, "p", [](double t) { return 100 + 5 * t; });
  expect_curve("logistic", {.t = 150}, "P", [](double t) { return 1000 / (1 + std::exp(5 - 0.1 * t)); });
  expect_curve("sis", {.t = 100}, "I",
               [](double t) { return (2000.0 / 3) / (1 + (200.0 / 3 - 1) * std::exp(-0.2 * t)); });
}

TEST(KnownResults, KermackMcKendrick) {
  const Trajectory result = run("kermack_mckendrick", {.t = 800, .show = "S,I,R,R_approx,curve_approx"});
  for (std::size_t row = 0; row < 200; ++row) {
    const double s = result.columns.at("S")[row];
    EXPECT_CLOSE(s, 999 * std::exp(-result.columns.at("R")[row] / 900), promised);
    EXPECT_CLOSE(result.columns.at("I")[row], 1000 - s + 900 * std::log(s / 999), promised);
  }
  EXPECT_CLOSE(result.peaks.at("I").value, 100 + 900 * std::log(900.0 / 999), promised);
  EXPECT_CLOSE(run("kermack_mckendrick", {.t = result.peaks.at("I").t}).final("S"), 900.0, promised);
  expect_final(result, {{"R", 200.568}, {"R_approx", 187.048}});
  EXPECT_CLOSE(result.columns.at("curve_approx")[0], 0.45, promised);
  EXPECT_EQ(run("kermack_mckendrick", {.t = 100, .set = "S0 = 899"}).peaks.at("I").t, 0);
}

TEST(KnownResults, Sird) {
  expect_final(run("sird", {.t = 200}),
               {{"S", 70822.080}, {"I", 4.5407892}, {"R", 844703.07}, {"D", 84470.307}});
  expect_peak("sird", 0, 200, {63.70197, 271750.3});
}

TEST(KnownResults, TheSirFamilySettlesWhereItShould) {
  const Trajectory sir = run("sir", {.t = 1000});
  EXPECT_CLOSE(std::log(990 / sir.final("S")), 3 * (1 - sir.final("S") / 1000), promised);
  expect_final(run("sirs", {.t = 5000}), {{"S", 1.0 / 3}, {"I", 0.01 * (2.0 / 3) / 0.11}});
  // At an endemic state the susceptible fraction is 1/R0, but for those that M shelters.
  expect_final(run("sir_vital", {.t = 5000, .set = "mu = 0.01"}), {{"S", 0.11 / 0.5}});
  expect_final(run("sir_vital", {.t = 5000, .set = "mu = 0.01, beta = 0.1"}), {{"S", 1}});
  expect_final(run("seir", {.t = 5000, .set = "mu = 0.01"}), {{"S", 1e6 * 0.21 * 0.11 / (0.5 * 0.2)}});
  expect_final(run("msir", {.t = 9000, .set = "mu = 0.01"}),
               {{"S", 1e6 * 0.11 / 0.5}, {"M", 1e6 * 0.01 / (0.01 + 1.0 / 180)}});
  // Ih/H = (R^2 - 1)/(R^2 + a*c/mu), where R^2 = a^2*b*c*M/(H*r*mu) = 6.75.
  expect_final(run("ross_macdonald", {.t = 2000}), {{"Ih", 1000 * 5.75 / 7.65}});
}

TEST(KnownResults, IsolatedCasesDoNotTransmit) {
  const Trajectory result = run("isir", {.t = 100, .set = "I = 0, P = 50, Q = 50"});
  expect_final(result, {{"S", 999990}, {"E", 0}});
  // The final-size relation, with each infection's share of time in E and in I.
  const double in_e = 0.6 * 0.25 / 0.25;
  const double in_i = 0.6 / 0.2;
  const double s = run("isir", {.t = 2000, .set = "mu = 0, mu_Q = 0"}).final("S");
  EXPECT_CLOSE(std::log(999990 / s), ((in_e + 0.8 * in_i) * (999990 - s) + in_i * 10) / 1e6, promised);
}

TEST(KnownResults, BoardingSchool) {
  expect_peak("boarding_school", 0, 25, {6.366670, 293.02819});
  expect_final(run("boarding_school", {.t = 25}), {{"S", 19.146195}});
  expect_final(run("boarding_school", {.t = 200}), {{"S", 19.112068}});
  for (const auto& [step, peak] : {std::pair(0.01, 6.39), {0.05, 6.50}}) {
    EXPECT_NEAR(
        run("boarding_school", {.t = 25, .options = {.method = Method::Euler, .step = step}}).peaks.at("I").t,
        peak, 1e-6);
  }
}

TEST(KnownResults, Endemic) {
  expect_peak("endemic", 0, 150, {4.239854, 326575.6});
  expect_peak("endemic", 40, 150, {63.84135, 59026.76});
  expect_peak("endemic", 100, 150, {120.70420, 40478.35});
  expect_final(run("endemic", {.t = 1000}), {{"S", 353000}, {"I", 36657.224}});
}

TEST(KnownResults, YaleAndTown) {
  expect_final(run("yale_flu", {.t = 1000}), {{"S", 0.513}});
  expect_final(run("yale_flu", {.t = 2000, .set = "I = 1e-12, R0 = 1.442882"}), {{"S", 0.513}});
  EXPECT_GT(run("town", {.t = 100, .set = "immunised = 690"}).peaks.at("I").value, 2);
  EXPECT_EQ(run("town", {.t = 100, .set = "immunised = 700"}).peaks.at("I").value, 2);
}

TEST(KnownResults, Behaviour) {
  expect_final(run("behaviour", {.t = 200}), {{"Sign", 0.317760409},
                                              {"Sres", 0.307810208},
                                              {"Sexh", 0.242948887},
                                              {"I", 0.016078475},
                                              {"R", 0.115402020}});
  expect_peak("behaviour", 0, 600, {175.78035, 0.01829892});
  expect_final(run("crowd", {.t = 200}), {{"Sign", 0.284972940},
                                          {"Sres", 0.315414232},
                                          {"Sexh", 0.246554183},
                                          {"I", 0.014779073},
                                          {"R", 0.138279573}});
  expect_peak("crowd", 0, 600, {163.8830, 0.0233501});
  expect_peak("crowd", 250, 600, {286.04945, 0.01133241});
  expect_final(run("crowd_exhaustion", {.t = 200}), {{"Sign", 0.787163229},
                                                     {"Sres", 0.025747874},
                                                     {"Sexh", 0.044022476},
                                                     {"I", 0.017997135},
                                                     {"R", 0.125069286}});
  expect_peak("crowd_exhaustion", 0, 600, {175.78738, 0.01861784});
}

TEST(KnownResults, AShortAlarmTendsToTheBehaviourModel) {
  const auto gap = [](const std::string& stay) {
    return std::abs(run("behaviour_alarm", {.t = 200, .set = "stay = " + stay}).final("R") - 0.115402020);
  };
  EXPECT_CLOSE(gap("0.1") / gap("0.01"), 10.0, 0.05);
  EXPECT_LT(gap("0.01"), 1e-4);
}

TEST(KnownResults, EveryBundledModelIsCleanAndSuggestsACommand) {
  for (const BundledFile& file : bundled_files()) {
    if (!file.is_model) continue;
    EXPECT_EQ(messages_of(load(std::string(file.name)).diagnostics), "");
    EXPECT_NE(file.text.find("\n# Try: epic "), std::string_view::npos) << file.name;
  }
}

}  // namespace
}  // namespace epic::test
