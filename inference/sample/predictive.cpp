#include "inference/sample/predictive.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <memory>
#include <numeric>

#include "inference/sample/nuts.hpp"
#include "runtime/ensemble/in_order.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// Beyond this a count's noise is normal, and Boost's samplers lose their digits.
constexpr double huge_count = 1e9;

double draw_gamma(double shape, Random& random) {
  return boost::random::gamma_distribution<double>(shape)(random);
}

double draw_poisson(double mean, Random& random) {
  if (mean > huge_count) return std::round(mean + std::sqrt(mean) * draw_normal(random));
  return mean > 0
             ? static_cast<double>(boost::random::poisson_distribution<std::int64_t, double>(mean)(random))
             : 0;
}

double draw_binomial(double trials, double chance, Random& random) {
  if (trials > huge_count) {
    return chance < 1e-3 ? draw_poisson(trials * chance, random)
                         : std::round(trials * chance +
                                      std::sqrt(trials * chance * (1 - chance)) * draw_normal(random));
  }
  if (chance == 0 || chance == 1) return std::round(trials) * chance;
  return static_cast<double>(
      boost::random::binomial_distribution<std::int64_t, double>(std::llround(trials), chance)(random));
}

// Under least squares the second argument is the standard deviation.
double draw_value(Family family, const Pair& arguments, Random& random) {
  const auto [a, b] = arguments;
  switch (family) {
    case Family::Poisson: return draw_poisson(a, random);
    case Family::NegativeBinomial: return draw_poisson(b < 1e15 ? a * draw_gamma(b, random) / b : a, random);
    case Family::Binomial: return draw_binomial(a, std::max(b, 0.0), random);
    case Family::Lognormal: return std::exp(a + b * draw_normal(random));
    default: return a + b * draw_normal(random);
  }
}

// Whether the distribution exists, by whether it can give some value.
bool is_possible(Family family, const Pair& arguments) {
  const double centre = centre_of(family, arguments);
  if (family == Family::Lognormal && centre == 0) return arguments[1] > 0;
  const double value = counts_things(family) ? std::floor(std::max(centre, 0.0)) : centre;
  return std::isfinite(centre) && std::isfinite(contribution_of(family, value, 0, arguments).value);
}

// Hands on the arguments of the data's observations for one draw after another.
void for_each_draw(const Problem& problem, std::span<const Datum> data, const Matrix& draws, unsigned threads,
                   const std::function<void(std::vector<Pair>)>& consume) {
  const CompiledModel compiled(problem.model, {observation_outputs(problem.model)});
  RunOptions options = problem.run;
  options.is_one_of_many = true;
  const auto new_worker = [&] {
    return
        [&, variation = std::make_shared<Variation>(problem.model, compiled.model(), problem.estimated),
         predictor = std::make_shared<Predictor>(compiled, problem.observables, data)](std::uint64_t draw) {
          std::vector<double> values(draws.columns);
          for (std::size_t k = 0; k < values.size(); ++k) values[k] = draws(draw, k);
          std::vector<Pair> arguments(data.size());
          try {
            Start start;
            variation->apply(values, start);
            predictor->run(options, start);
            for (std::size_t i = 0; i < data.size(); ++i) {
              arguments[i] = (*predictor)[i][0];
              const Family family = problem.family_of(data[i]);
              if (is_possible(family, arguments[i])) continue;
              const Observable& observable = problem.observables[data[i].series];
              throw NumericalFailure(
                  data[i].t, problem.model.observations[observable.observation].span,
                  fmt::format("at t = {:.7g} the model has {} for {}, which is no distribution", data[i].t,
                              describe(family, arguments[i]), observable.name),
                  "guard the observation with 'max' or 'if', or forecast less far ahead");
            }
          } catch (NumericalFailure& failure) {
            failure.diagnostic.message.insert(0, fmt::format("in draw {}: ", draw + 1));
            throw;
          }
          return arguments;
        };
  };
  InOrder<std::vector<Pair>>::run(draws.rows, threads, new_worker, consume);
}

// Each quantile is one of the values, so that those of counts are counts.
Prediction prediction_from(std::vector<double> values) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  Prediction prediction{std::reduce(values.begin(), values.end()) / count};
  for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
    prediction.quantiles[i] = values[static_cast<std::size_t>(quantile_levels[i] * count)];
  }
  return prediction;
}

}  // namespace

double Prediction::quantile(double level) const {
  return quantiles[static_cast<std::size_t>(std::ranges::lower_bound(quantile_levels, level - 1e-9) -
                                            quantile_levels.begin())];
}

// The likelihood has the variance integrated out under Jeffreys's prior, which leaves it an inverse
// chi-square.
std::vector<double> draw_variances(const Problem& problem, const Matrix& draws, std::uint64_t seed,
                                   unsigned threads) {
  std::vector<Datum> data;
  std::ranges::copy_if(problem.fitted(), std::back_inserter(data),
                       [&](const Datum& it) { return problem.family_of(it) == Family::Squares; });
  std::vector<double> variances;
  if (data.empty()) return variances;
  Random random(seed, ~std::uint64_t{0});
  const double least = least_sum_of_squares(problem);
  for_each_draw(problem, data, draws, threads, [&](const std::vector<Pair>& arguments) {
    double sum = least;
    for (std::size_t i = 0; i < data.size(); ++i) sum += std::pow(data[i].value - arguments[i][0], 2);
    variances.push_back(sum / (2 * draw_gamma(static_cast<double>(data.size()) / 2, random)));
  });
  return variances;
}

std::vector<Prediction> predict_with_noise(const Problem& problem, const Matrix& draws,
                                           std::span<const double> variances, std::uint64_t seed,
                                           unsigned threads) {
  constexpr std::size_t least_values = 20'000;
  std::vector<std::vector<Pair>> arguments;
  for_each_draw(problem, problem.data, draws, threads,
                [&](std::vector<Pair> own) { arguments.push_back(std::move(own)); });
  const auto predict_one = [&](std::uint64_t datum) {
    const Family family = problem.family_of(problem.data[datum]);
    // Counted from the last, so that the rows ahead come out the same with the earlier ones and without.
    Random random(seed, (std::uint64_t{1} << 48U) - (problem.data.size() - datum));
    std::vector<double> values;
    while (values.size() < least_values) {
      for (std::size_t draw = 0; draw < arguments.size(); ++draw) {
        Pair own = arguments[draw][datum];
        if (family == Family::Squares) own[1] = std::sqrt(variances[draw]);
        values.push_back(draw_value(family, own, random));
      }
    }
    return prediction_from(std::move(values));
  };
  std::vector<Prediction> predictions;
  InOrder<Prediction>::run(
      problem.data.size(), threads, [&] { return predict_one; },
      [&](const Prediction& it) { predictions.push_back(it); });
  return predictions;
}

}  // namespace epic
