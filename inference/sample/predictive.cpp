#include "inference/sample/predictive.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "analysis/reproduction.hpp"
#include "inference/filter/smoothing.hpp"
#include "inference/sample/noise.hpp"
#include "runtime/failure.hpp"
#include "support/in_order.hpp"

namespace epic {
namespace {

// Each quantile is one of the values, so that those of counts are counts.
Prediction prediction_from(std::vector<double> values, std::span<const double> further_levels) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  Prediction prediction{std::reduce(values.begin(), values.end()) / count};
  for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
    prediction.quantiles[i] = values[static_cast<std::size_t>(quantile_levels[i] * count)];
  }
  for (const double level : further_levels) {
    prediction.further_quantiles.push_back(
        values[std::min(static_cast<std::size_t>(level * count), values.size() - 1)]);
  }
  return prediction;
}

// Each model gives its share of them, from draws that are taken in turn or, if too many, evenly spaced.
std::vector<double> simulate_values(std::span<const Predictive> mixture, std::size_t datum, std::size_t count,
                                    Random& random) {
  std::vector<double> values;
  values.reserve(count);
  double share = 0;
  for (const Predictive& model : mixture) {
    share += model.weight;
    const auto own_count =
        static_cast<std::size_t>(std::round(share * static_cast<double>(count))) - values.size();
    const std::size_t draws = model.arguments.size();
    const Family family = model.families[datum];
    for (std::size_t i = 0; i < own_count; ++i) {
      const std::size_t draw = own_count < draws ? i * draws / own_count : i % draws;
      Pair own = model.arguments[draw][datum];
      if (family == Family::Squares) own[1] = std::sqrt(model.variances[draw]);
      values.push_back(draw_value(family, own, random));
    }
  }
  return values;
}

void require_distributions(const Problem& problem, std::span<const Datum> data,
                           const std::vector<Pair>& arguments) {
  for (std::size_t i = 0; i < data.size(); ++i) {
    const Family family = problem.family_of(data[i]);
    if (is_possible(family, arguments[i])) continue;
    const Observable& observable = problem.observables[data[i].series];
    throw NumericalFailure(data[i].t, problem.model.observations[observable.observation].span,
                           fmt::format("at t = {:.7g} the model has {} for {}, which is no distribution",
                                       data[i].t, describe(family, arguments[i]), observable.name),
                           "guard the observation with 'max' or 'if', or forecast less far ahead");
  }
}

}  // namespace

void for_each_draw(const Problem& problem, std::span<const Datum> data, const Matrix& draws,
                   std::optional<std::uint64_t> seed, unsigned threads,
                   const std::function<void(std::vector<Pair>)>& consume) {
  if (is_stochastic(problem.run.method)) {
    return for_each_particle(problem, data, draws, seed.value_or(0), threads,
                             [&](std::vector<Pair> arguments) {
                               require_distributions(problem, data, arguments);
                               consume(std::move(arguments));
                             });
  }
  const CompiledModel compiled(problem.model, {observation_outputs(problem.model)});
  const DerivedValues derive = reproduction_numbers_of(problem.model);
  const auto new_worker = [&] {
    return
        [&,
         binding =
             std::make_shared<ValueBinding>(problem.model, compiled.model(), problem.unknowns(), derive),
         predictor = std::make_shared<Predictor>(compiled, problem.observables, data)](std::uint64_t draw) {
          std::vector<double> values(draws.columns);
          for (std::size_t k = 0; k < values.size(); ++k) values[k] = draws(draw, k);
          std::vector<Pair> arguments(data.size());
          RunOptions options = problem.run;
          options.is_one_of_many = true;
          if (seed) options.draws = {*seed, draw};
          try {
            predictor->run(options, binding->bind(values));
            for (std::size_t i = 0; i < data.size(); ++i) arguments[i] = (*predictor)[i][0];
            require_distributions(problem, data, arguments);
          } catch (NumericalFailure& failure) {
            failure.diagnostic.message.insert(0, fmt::format("in draw {}: ", draw + 1));
            throw;
          }
          return arguments;
        };
  };
  InOrder<std::vector<Pair>>::run(draws.rows, threads, new_worker, consume);
}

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
  for_each_draw(problem, data, draws, seed, threads, [&](const std::vector<Pair>& arguments) {
    double sum = least;
    for (std::size_t i = 0; i < data.size(); ++i) sum += std::pow(data[i].value - arguments[i][0], 2);
    variances.push_back(sum / (2 * draw_gamma(static_cast<double>(data.size()) / 2, random)));
  });
  return variances;
}

Predictive predictive_of(const Problem& problem, std::span<const Datum> data, const Matrix& draws,
                         std::vector<double> variances, std::uint64_t seed, unsigned threads) {
  Predictive predictive{{}, {}, std::move(variances)};
  for (const Datum& datum : data) predictive.families.push_back(problem.family_of(datum));
  for_each_draw(problem, data, draws, seed, threads,
                [&](std::vector<Pair> own) { predictive.arguments.push_back(std::move(own)); });
  return predictive;
}

std::vector<Prediction> predict_with_noise(std::span<const Predictive> mixture, std::uint64_t seed,
                                           unsigned threads, const PredictionExtras& extras) {
  constexpr std::size_t least_values = 20'000;
  const std::size_t data = mixture.front().families.size();
  const std::size_t draws = mixture.front().arguments.size();
  const std::size_t count = (least_values + draws - 1) / draws * draws;
  const auto predict_one = [&](std::uint64_t datum) {
    // Counted from the last, so that the rows ahead come out the same with the earlier ones and without.
    Random random(seed, (std::uint64_t{1} << 48U) - (data - datum));
    Prediction prediction = prediction_from(simulate_values(mixture, datum, count, random), extras.levels);
    prediction.samples = simulate_values(mixture, datum, extras.sample_count, random);
    return prediction;
  };
  std::vector<Prediction> predictions;
  InOrder<Prediction>::run(
      data, threads, [&] { return predict_one; },
      [&](Prediction it) { predictions.push_back(std::move(it)); });
  return predictions;
}

}  // namespace epic
