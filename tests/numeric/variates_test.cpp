#include "numeric/variates.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "numeric/elementary.hpp"
#include "numeric/math_policy.hpp"
#include "numeric/vector_width.hpp"
#include "numeric/wide/variates.hpp"

namespace epic {
namespace {

constexpr std::size_t variate_count = 60'000;

std::vector<std::uint64_t> variate_keys(std::size_t count = variate_count) {
  static std::uint64_t run = 0;
  std::vector<std::uint64_t> keys(count);
  ++run;
  for (std::size_t i = 0; i < count; ++i) keys[i] = key_at(run, 0) + key_of_site(i);
  return keys;
}

std::vector<double> variates_of(Distribution distribution, double first, double second = 0) {
  std::vector<double> arguments(variate_count, first);
  arguments.resize(2 * variate_count, second);
  std::vector<double> values(variate_count);
  draw_variates(distribution, variate_keys(), arguments, values);
  return values;
}

double normal_share(double score) { return std::erfc(-score / std::numbers::sqrt2) / 2; }

// Pearson's test, over bins a quarter of a standard deviation wide that are pooled in the tails.
void expect_distribution(std::vector<double> values, double mean, double deviation, bool is_whole,
                         const std::function<double(double)>& share_up_to) {
  std::ranges::sort(values);
  ASSERT_TRUE(!is_whole ||
              std::ranges::all_of(values, [](double it) { return it == std::floor(it) && it >= 0; }));
  double statistic = 0;
  double bins = 0;
  double seen_before = 0;
  double due_before = 0;
  const auto close_bin = [&](double seen, double due) {
    statistic += std::pow(seen - seen_before - (due - due_before), 2) / (due - due_before);
    ++bins;
    std::tie(seen_before, due_before) = std::pair(seen, due);
  };
  for (int quarter = -24; quarter <= 40; ++quarter) {
    const double edge =
        is_whole ? std::floor(mean + deviation * quarter / 4) : mean + deviation * quarter / 4;
    const double due = variate_count * share_up_to(edge);
    if (due - due_before < 10 || due > variate_count - 10) continue;
    close_bin(static_cast<double>(std::ranges::upper_bound(values, edge) - values.begin()), due);
  }
  close_bin(variate_count, variate_count);
  ASSERT_GE(bins, 2);
  EXPECT_LT(statistic, bins + 4.5 * std::sqrt(2 * bins) + 5) << "mean " << mean << " in " << bins << " bins";
}

void expect_binomial(std::vector<double> values, double n, double p) {
  const double deviation = std::sqrt(n * p * (1 - p));
  EXPECT_LE(std::ranges::max(values), n);
  expect_distribution(std::move(values), n * p, deviation, true, [&](double k) {
    if (k < 0 || k >= n) return k < 0 ? 0.0 : 1.0;
    if (deviation > 3000) return normal_share((k + 0.5 - n * p) / deviation);
    if (n > 1e9) return cdf(boost::math::poisson_distribution<double, InDoubles>(n * p), k);
    return cdf(boost::math::binomial_distribution<double, InDoubles>(n, p), k);
  });
}

TEST(Variates, BinomialsHaveTheirDistribution) {
  for (const auto& [n, p] : std::vector<std::pair<double, double>>{{1, 0.3},
                                                                   {5, 0.001},
                                                                   {12, 0.5},
                                                                   {30, 0.97},
                                                                   {79, 0.5},
                                                                   {81, 0.5},
                                                                   {763, 0.04},
                                                                   {763, 0.06},
                                                                   {1000, 0.7},
                                                                   {1e6, 3e-6},
                                                                   {1e6, 0.999},
                                                                   {1e9, 0.3},
                                                                   {1e15, 2e-14},
                                                                   {1e15, 1e-12},
                                                                   {8e15, 0.4}}) {
    expect_binomial(variates_of(Distribution::Binomial, n, p), n, p);
  }
}

TEST(Variates, LeaversAreBinomial) {
  for (const auto& [n, hazard] : std::vector<std::pair<double, double>>{
           {3, 0.01}, {50, 0.69}, {50, 0.7}, {2000, 0.1}, {2000, 6}, {1e14, 1e-13}}) {
    std::vector<double> values(variate_count);
    draw_leavers(variate_keys(), std::vector(variate_count, n), std::vector(variate_count, hazard), values);
    expect_binomial(values, n, -std::expm1(-hazard));
  }
}

TEST(Variates, PoissonsHaveTheirDistribution) {
  for (const double mean : {0.002, 0.7, 9.0, 39.9, 40.0, 300.5, 1e6, 1e12, 8e15}) {
    expect_distribution(variates_of(Distribution::Poisson, mean), mean, std::sqrt(mean), true, [&](double k) {
      if (mean > 1e7) return normal_share((k + 0.5 - mean) / std::sqrt(mean));
      return k < 0 ? 0 : cdf(boost::math::poisson_distribution<double, InDoubles>(mean), k);
    });
  }
}

TEST(Variates, GammasAndNormalsHaveTheirDistributions) {
  for (const double shape : {0.002, 0.355, 0.999, 1.0, 2.5, 400.0, 1e13}) {
    const double deviation = std::sqrt(shape) / 3;
    expect_distribution(
        variates_of(Distribution::Gamma, shape, 3), shape / 3, deviation, false, [&](double x) {
          if (shape > 1e7) return normal_share((x - shape / 3) / deviation);
          return x <= 0 ? 0 : cdf(boost::math::gamma_distribution<double, InDoubles>(shape, 1.0 / 3), x);
        });
  }
  expect_distribution(variates_of(Distribution::Normal, 2, 5), 2, 5, false,
                      [](double x) { return normal_share((x - 2) / 5); });
}

TEST(Variates, CertaintiesAreCertain) {
  std::vector<double> values(5);
  draw_binomials(variate_keys(5), std::vector<double>{0, 7, 7, 1e15, 1e15},
                 std::vector{0.4, 0.0, 1.0, 0.0, 1.0}, values);
  EXPECT_EQ(values, (std::vector<double>{0, 0, 7, 0, 1e15}));
  draw_leavers(variate_keys(5), std::vector<double>{0, 7, 7, 1e15, 0.0},
               std::vector{0.4, 0.0, HUGE_VAL, 1e3, HUGE_VAL}, values);
  EXPECT_EQ(values, (std::vector<double>{0, 0, 7, 1e15, 0.0}));
}

TEST(Variates, ADrawDoesNotRestOnItsNeighboursOrOnTheVectors) {
  constexpr std::size_t size = 1000;
  const auto keys = variate_keys(size);
  Random random(1, 0);
  std::vector<double> trials(size);
  std::vector<double> chances(size);
  for (std::size_t i = 0; i < size; ++i) {
    std::tie(trials[i], chances[i]) = std::pair(std::ceil(std::exp(10 * random.uniform())), random.uniform());
  }
  std::vector<VariateRoutines> forms{variate_routines<2>()};
  if (vector_width() >= 4) forms.push_back(variate_routines<4>());
  if (vector_width() == 8) forms.push_back(variate_routines<8>());
  for (const auto routine :
       {&VariateRoutines::binomials, &VariateRoutines::leavers, &VariateRoutines::poissons,
        &VariateRoutines::gammas, &VariateRoutines::normals}) {
    std::vector<double> together(size);
    (forms.front().*routine)({keys.data(), trials.data(), chances.data(), together.data(), size});
    for (const VariateRoutines& form : forms) {
      for (std::size_t first = 0; first + 8 <= size; first += 5) {
        std::array<double, 8> own{};
        (form.*routine)({&keys[first], &trials[first], &chances[first], own.data(), own.size()});
        for (std::size_t i = 0; i < own.size(); ++i) ASSERT_NEAR(own.at(i), together[first + i], 1e-9);
      }
    }
  }
}

TEST(Variates, TheirElementaryFunctionsAreAccurate) {
  Random random(2, 0);
  for (int i = 0; i < 2000; ++i) {
    const double x = std::exp(-30 * random.uniform());
    for (const double it : {x, -x, 600 * x, -600 * x}) {
      EXPECT_NEAR(portable_exp(it) / std::exp(it), 1, 1e-15);
      EXPECT_NEAR(portable_expm1(it) / std::expm1(it), 1, 2e-15);
      EXPECT_NEAR(it > -1 ? portable_log1p(it) / std::log1p(it) : 1, 1, 2e-15);
    }
    EXPECT_NEAR(portable_sin(1.57 * x) / std::sin(1.57 * x), 1, 1e-15);
  }
}

}  // namespace
}  // namespace epic
