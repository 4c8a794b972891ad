// Holds the sensitivity equations against finite differences of the plain model, and reverse mode against
// them.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/sensitivity.hpp"
#include "compiler/model/evaluator.hpp"
#include "inference/fit/fit.hpp"
#include "inference/joint/joint_density.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

struct GradientCase {
  const char* name;
  std::string model;
  std::vector<std::string> estimated;
  Method method = Method::Auto;
};

// Each element of each observation has a datum of 3 every 2.5 days.
Problem problem_of(const GradientCase& given) {
  Problem problem{
      model_of(load_model(model_file_from_text("case.epi", given.model), {.keeps_observations = true})),
      {},
      {},
      {},
      0,
      {.method = given.method, .relative_tolerance = 1e-11}};
  Model& model = problem.model;
  for (const std::string& name : given.estimated) {
    const auto symbol = std::ranges::find(model.symbols, name, &Symbol::name);
    const auto id = static_cast<SymbolId>(symbol - model.symbols.begin());
    for (std::size_t i = 0; i < symbol->size; ++i) {
      problem.estimated.push_back({name, id, symbol->binders.empty() ? std::nullopt : std::optional(i)});
      if (!symbol->binders.empty()) {
        symbol->overrides[i] = number(Evaluator(model)(model.element_reference(id, i)));
      }
    }
  }
  for (std::size_t id = 0; id < model.observations.size(); ++id) {
    for (std::size_t i = 0; static_cast<double>(i) < model.combinations(model.observations[id].binders);
         ++i) {
      problem.observables.push_back({id, i, model.observations[id].name});
    }
  }
  for (std::size_t row = 1; row <= 16; ++row) {
    const double t = 2.5 * static_cast<double>(row) - 0.013;
    for (std::size_t i = 0; i < problem.observables.size(); ++i) {
      problem.data.push_back({i, row, std::max(t - 2.5, 0.0), t, 3, {}});
    }
  }
  problem.fitted_count = problem.data.size();
  return problem;
}

std::vector<double> declared_values(const Problem& problem) {
  std::vector<double> values;
  for (const Varied& it : problem.estimated) {
    values.push_back(
        Evaluator(problem.model)(problem.model.element_reference(it.symbol, it.element.value_or(0))));
  }
  return values;
}

std::vector<double> nudged(std::vector<double> values, std::size_t k, double share) {
  values[k] *= 1 + share;
  return values;
}

std::string sir_with(const std::string& lines, const std::string& flux = "beta*S*I/N0") {
  return "param N0 = 1000, I0 = 5, beta = 0.5, gamma = 0.15\ncompartment S = N0 - I, I = I0, R\n"
         "infection: S -> I @ " +
         flux +
         "\nrecovery: I -> R @ gamma*I\n"
         "observe cases = incidence(infection)\nobserve ill = I\nobserve rest = S + beta*R\n" +
         lines;
}

std::vector<GradientCase> gradient_cases() {
  return {
      {"Plain", sir_with(""), {"beta", "gamma", "I0", "N0"}},
      {"Stiff",
       sir_with("param fast = 1e5\ncompartment X\nR -> X @ fast*R\nX -> R @ 2e5*X\n"),
       {"beta", "fast"},
       Method::Bdf},
      {"Powers", sir_with("param p = 0.9, amp = 0.3\n", "beta*(1 + amp*sin(t))*S*I^p/N0"), {"p", "amp"}},
      {"ChangeAtAnEstimatedTime",
       sir_with("param tau = 9.3, low = 0.2\nat tau: beta = low\n"),
       {"tau", "low", "beta"}},
      {"DerivedFollowEvents",
       sir_with("param c = 1, q = beta*c^2, cut = 0.7\nat 8: c = cut*c\nat 17: c = cut*c + 0.001*I\n",
                "q*S*I/N0"),
       {"cut", "beta", "c"}},
      {"Pulses",
       sir_with("param gap = 6.1, first = 3.3, v = 0.1\nevery gap from first: S = (1 - v)*S, R = R + v*S\n"),
       {"gap", "first", "v"}},
      {"ThresholdWithLag",
       sir_with("param top = 80, lag = 2.2\nwhen I > top after lag + 0.001*S: beta = 0.1 + 0.001*t\n"),
       {"top", "lag", "beta", "I0"}},
      {"Captured",
       sir_with("param top = 80\nwhen I > top after 3: S = S - triggered(I + t), R = R + triggered(I + t)\n"),
       {"top", "beta"}},
      {"Cascade",
       sir_with("param top = 80, flag = 0\nwhen I > top: flag = 1\nwhen flag > 0: S = S/2, R = R + S/2\n"),
       {"top", "gamma"}},
      {"SwitchesInRates",
       sir_with("param tau = 6.2, top = 90\n",
                "beta*(if t > tau then 0.8 else 1)*(if I > top then 0.7 else 1)*S*I/N0"),
       {"tau", "top", "beta"}},
      {"SwitchesAtOneMoment",
       sir_with("param one = 7, two = 7\nS -> R @ if t > one then 0.01*S else 0\nI -> R @ (t > two)*0.1*I\n"),
       {"one", "two"}},
      {"NestedSwitches",
       sir_with("param period = 7.3\n", "beta*(if mod(t, period) < 2 then 0.3 else 1)*S*I/N0"),
       {"period"}},
      {"Emptied",
       sir_with("param doses = 30\ncompartment V = 400\nV -> R @ if V > 0 then doses else 0\n"),
       {"doses", "V"}},
      {"Stages",
       "param beta = 0.9, wait = 4, tau = 8.1, v = 0.4\ncompartment S = 990, E = 10, I, R\nS -> E @ "
       "beta*S*I/1000\n"
       "onset: E -> I after erlang(3, wait)\nI -> R @ I/4\nat tau: E = v*E\nat 2*tau: E = E + 50*v\nobserve "
       "cases = incidence(onset)\n",
       {"wait", "tau", "v", "E"}},
      {"Strata",
       "index a = x, y\nparam beta[a] = [0.5, 0.5], top = 60, C[a, a] = [[1, 0.2], [0.2, 1]], c[a] = 1\n"
       "compartment S[a] = 990, I[a] = 10\ninfection[i in a]: S[i] -> I[i] @ c[i]*beta[i]*S[i]*sum(j in a: "
       "C[i, j]*I[j])/1000\n"
       "[i in a]: I[i] -> @ I[i]/5\nwhen[i in a] I[i] > top: c[i] = 0.4\nobserve cases[i in a] = "
       "incidence(infection[i])\n",
       {"beta", "top", "C"}},
      {"UnevenStrata",
       "index a = x, y\nparam beta[a] = [0.5, 0.45], top = 60, C[a, a] = [[1, 0.2], [0.3, 1]], c[a] = 1\n"
       "compartment S[a] = 990, I[a] = 10\nlet N[i in a] = S[i] + I[i]\n"
       "infection[i in a]: S[i] -> I[i] @ c[i]*beta[i]*S[i]*sum(j in a: C[i, j]*I[j]/N[j])\n"
       "[i in a]: I[i] -> @ I[i]/(5 + log(1 + sum(I)/100))\nwhen[i in a] I[i] > top: c[i] = 0.4\n"
       "observe cases[i in a] = incidence(infection[i])\n",
       {"beta", "top", "C"}},
      {"Delays",
       sir_with("param k = 0.7, mean = 3, mu = 1.1, sd = 0.4, lag = 2.6, tau = 9.3\nat tau: beta = 0.3\n"
                "observe a = incidence(infection after gamma(k, k/mean))\n"
                "observe b = incidence(infection after lognormal(mu, sd))\n"
                "observe c = incidence(recovery after erlang(3, mean)) + incidence(infection after lag)\n"
                "observe d = incidence(infection after exponential(gamma))\n"),
       {"k", "mean", "mu", "sd", "lag", "tau", "beta", "gamma"}},
      {"DelaysByStratumAndWeekday",
       "time day from 2024-01-03\nindex a = x, y\nindex d = 1..7\nparam k[a] = [2, 2], w[d] = 0.2\n"
       "compartment E[a] = 500\nonset[i in a]: E[i] -> @ w[weekday(t)]*(1 + (t > 3))*E[i]\n"
       "at 5: E = 2*E\nobserve cases[i in a] = w[weekday(t)]*incidence(onset[i] after gamma(k[i], 0.5))\n",
       {"k", "w"}},
  };
}

class Gradient : public testing::TestWithParam<std::size_t> {};

TEST_P(Gradient, MatchesFiniteDifferences) {
  constexpr double share = 1e-5;
  const Problem problem = problem_of(gradient_cases()[GetParam()]);
  const CompiledProblem compiled(problem);
  const std::vector<double> values = declared_values(problem);
  Start start;
  start = ValueBinding(problem.model, compiled.plain.model(), problem.estimated).bind(values);
  seed_sensitivities(compiled.differentiated().system(), values, start.constants, start.state);
  Predictor exact(compiled.differentiated(), problem.observables, problem.data);
  exact.run(problem.run, start);

  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto above = predict(compiled, nudged(values, k, share), problem.data);
    const auto below = predict(compiled, nudged(values, k, -share), problem.data);
    double largest = 0;
    for (std::size_t i = 0; i < above.size(); ++i) {
      const double slope = (above[i][0] - below[i][0]) / (2 * share);
      largest = std::max(largest, std::abs(slope));
      ASSERT_NEAR(exact[i][k + 1][0], slope, 1e-4 * (std::abs(slope) + std::abs(above[i][0])) + 1e-5)
          << "by " << problem.estimated[k].name << " at t = " << problem.data[i].t;
    }
    EXPECT_GT(largest, 0.1) << problem.estimated[k].name << " has no effect, so it tests nothing";
  }
}

TEST_P(Gradient, IsTheSameInReverseMode) {
  const GradientCase given = gradient_cases()[GetParam()];
  if (given.method == Method::Bdf) GTEST_SKIP() << "reverse mode is explicit";
  if (given.name == std::string("Strata")) {
    GTEST_SKIP() << "reverse mode gives strata that fire together one delay";
  }
  const Problem problem = problem_of(given);
  const CompiledProblem compiled(problem);
  const std::vector<double> values = declared_values(problem);
  const auto forward = Likelihood(compiled)(values, values, 1e-11);
  const JointModel joint(compiled);
  JointDensity density(joint, {}, 1e-11);
  const auto energy = density.energy(values, {.tolerance = 1e-11});
  ASSERT_TRUE(energy) << density.fault().message;
  EXPECT_CLOSE(*energy, forward->value, 1e-6);
  // A second pass back must not be spoilt by the first.
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> gradient(values.size());
    density.gradient(gradient);
    for (std::size_t k = 0; k < values.size(); ++k) {
      EXPECT_NEAR(gradient[k] * values[k], forward->gradient[k], 1e-4 * std::abs(forward->gradient[k]) + 1e-5)
          << "by " << problem.estimated[k].name;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Sensitivities, Gradient, testing::Range<std::size_t>(0, gradient_cases().size()),
                         [](const auto& it) { return gradient_cases()[it.param].name; });

TEST(Likelihood, HasTheGradientOfItsValue) {
  for (const std::string observation :
       {"= k*X", "~ poisson(k*X)", "~ negbin(X, k)", "~ negbin(X, 3000*k)", "~ normal(X, k*sqrt(X))",
        "~ lognormal(log(X), k)", "~ binomial(20*k + X, X/10)"}) {
    const Problem problem = problem_of(
        {"", "compartment X = 6\nparam r = 0.03, k = 0.8\nX -> @ r*X\nobserve y " + observation, {"r", "k"}});
    const CompiledProblem compiled(problem);
    Likelihood likelihood(compiled);
    const std::vector<double> values = declared_values(problem);
    const auto value_at = [&](std::size_t k, double share) {
      return likelihood(nudged(values, k, share), values, 1e-12)->value;
    };
    const std::vector<double> gradient = likelihood(values, values, 1e-12)->gradient;
    const JointModel joint(compiled);
    JointDensity density(joint, {}, 1e-12);
    ASSERT_TRUE(density.energy(values, {.tolerance = 1e-12}));
    std::vector<double> reverse(values.size());
    density.gradient(reverse);
    for (std::size_t k = 0; k < values.size(); ++k) {
      EXPECT_CLOSE(reverse[k] * values[k], gradient[k], 1e-6) << observation;
      EXPECT_CLOSE(gradient[k], (value_at(k, 1e-4) - value_at(k, -1e-4)) / 2e-4, 1e-5) << observation;
    }
  }
}

}  // namespace
}  // namespace epic::test
