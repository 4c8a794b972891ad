#include "compiler/check/conservation.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "compiler/show/equations.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

// Mass-action reactions that keep a hidden positive weighting of their species, so that nothing grows without
// bound.
struct Network {
  std::string declarations = "compartment X0 = 1";
  std::string reactions;
  std::string weighted_total;
  std::vector<std::vector<double>> changes;
  std::size_t species;

  explicit Network(unsigned seed) : species(3 + seed % 6) {
    std::mt19937 random(seed);
    std::vector<std::size_t> weights;
    for (std::size_t i = 0; i < species; ++i) {
      weights.push_back(1 + random() % 3);
      if (i > 0) declarations += fmt::format(", X{} = {}", i, 1 + random() % 5);
      weighted_total += fmt::format("{}{}*X{}", i > 0 ? " + " : "", weights[i], i);
    }
    for (const std::size_t count = 1 + random() % species; changes.size() < count;) {
      const std::size_t a = random() % species;
      const std::size_t b = random() % species;
      const std::size_t c = random() % species;
      const std::size_t d = random() % species;
      const std::size_t mass = weights[a] + weights[b];
      if (mass < weights[c] || (mass - weights[c]) % weights[d] != 0) continue;
      std::vector<double>& change = changes.emplace_back(species);
      const std::size_t copies = (mass - weights[c]) / weights[d];
      --change[a], --change[b], ++change[c];
      change[d] += static_cast<double>(copies);
      declarations += fmt::format("\nparam k{} = 0.{}", changes.size(), 1 + random() % 9);
      reactions += fmt::format("\nX{0} + X{1} -> X{2} + {3} X{4} @ k{5}*X{0}*X{1}", a, b, c, copies, d,
                               changes.size());
    }
  }
};

std::size_t rank_of(std::vector<std::vector<double>> rows) {
  std::size_t rank = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto pivot = std::ranges::max_element(rows[i], {}, [](double value) { return std::abs(value); });
    if (std::abs(*pivot) < 1e-9) continue;
    ++rank;
    for (std::size_t k = i + 1; k < rows.size(); ++k) {
      const double factor = rows[k][pivot - rows[i].begin()] / *pivot;
      for (std::size_t j = 0; j < rows[k].size(); ++j) rows[k][j] -= factor * rows[i][j];
    }
  }
  return rank;
}

void expect_laws_kept(const Laws& laws, const Model& model, const Trajectory& result) {
  for (const Law& law : laws.list) {
    double total = 0;
    for (const auto& [offset, weight] : law.weights) {
      EXPECT_GT(weight, 0);
      EXPECT_EQ(weight, std::round(weight));
      total += weight * result.final(model.state_name(offset));
    }
    EXPECT_CLOSE(total, law.total(model.initial_state), 1e-10);
  }
}

TEST(Conservation, ARandomNetworkKeepsItsDerivedLawsAndHasNoOthers) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const Network network(seed);
    const std::string text =
        network.declarations + network.reactions + "\nconserve " + network.weighted_total;
    SCOPED_TRACE(text);
    const Model model = model_of(load(text));
    const Laws laws = derive_laws(model);
    EXPECT_EQ(laws.list.size(), network.species - rank_of(network.changes));
    expect_laws_kept(laws, model, run(model, {.t = 2}));
  }
}

TEST(Conservation, TheSameNetworkAsEquationsHasTheSameLawsAndCurves) {
  for (unsigned seed = 100; seed < 130; ++seed) {
    const Network network(seed);
    const Model reactions = model_of(load(network.declarations + network.reactions));
    const std::string text = network.declarations + '\n' + odes_text(derive_odes(reactions, false)) +
                             "conserve " + network.weighted_total;
    SCOPED_TRACE(text);
    const Model equations = model_of(load(text));
    const Laws laws = derive_laws(equations);
    EXPECT_EQ(laws.list.size(), network.species - rank_of(network.changes));
    const Trajectory expected = run(reactions, {.t = 2});
    const Trajectory actual = run(equations, {.t = 2});
    expect_laws_kept(laws, equations, actual);
    for (const auto& [name, values] : expected.columns) EXPECT_CLOSE(actual.final(name), values.back(), 1e-7);
  }
}

TEST(Conservation, BundledModelsHaveTheirKnownLaws) {
  using enum LawKind;
  const std::map<std::string, std::vector<LawKind>> known{{"birth_death", {}},
                                                          {"immigration", {}},
                                                          {"logistic", {}},
                                                          {"endemic", {}},
                                                          {"sir_vital", {Rates}},
                                                          {"seir", {Rates}},
                                                          {"msir", {Rates}},
                                                          {"ross_macdonald", {Stoichiometric, Rates}},
                                                          {"si", {Stoichiometric}},
                                                          {"kermack_mckendrick", {Stoichiometric}},
                                                          {"sir", {Stoichiometric}},
                                                          {"sird", {Stoichiometric}},
                                                          {"sis", {Stoichiometric}},
                                                          {"sirs", {Stoichiometric}},
                                                          {"isir", {Stoichiometric}},
                                                          {"boarding_school", {Stoichiometric}},
                                                          {"yale_flu", {Stoichiometric}},
                                                          {"town", {Stoichiometric}},
                                                          {"behaviour", {Stoichiometric}},
                                                          {"crowd", {Stoichiometric}},
                                                          {"crowd_exhaustion", {Stoichiometric}},
                                                          {"behaviour_alarm", {Stoichiometric}}};
  for (const auto& [name, kinds] : known) {
    SCOPED_TRACE(name);
    const Model model = model_of(load(name));
    const Laws laws = derive_laws(model);
    std::vector<LawKind> derived;
    std::size_t covered = 0;
    for (const Law& law : laws.list) {
      derived.push_back(law.kind);
      covered += law.weights.size();
    }
    EXPECT_EQ(derived, kinds);
    EXPECT_EQ(covered, kinds.empty() ? 0 : model.declared_state_size());
    expect_laws_kept(laws, model, run(model, {.t = 100}));
  }
}

}  // namespace
}  // namespace epic::test
