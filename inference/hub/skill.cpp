#include "inference/hub/skill.hpp"

#include <algorithm>

namespace epic {
namespace {

struct Comparison {
  std::size_t count = 0;
  std::array<double, 2> own{};
  std::array<double, 2> other{};

  double ratio(std::size_t scale) const {
    return own.at(scale) == other.at(scale) && count > 0 ? 1 : own.at(scale) / other.at(scale);
  }
};

Comparison on_shared_tasks(const ScoredForecasts& own, const ScoredForecasts& others) {
  Comparison sums;
  auto other = others.begin();
  for (const ScoredForecast* it : own) {
    while (other != others.end() && (*other)->task < it->task) ++other;
    if (other == others.end() || (*other)->task != it->task) continue;
    ++sums.count;
    for (const std::size_t scale : {0, 1}) {
      sums.own.at(scale) += it->scales.at(scale).total();
      sums.other.at(scale) += (*other)->scales.at(scale).total();
    }
  }
  return sums;
}

Skill means_of(const ScoredForecasts& forecasts) {
  Skill skill{forecasts.size()};
  const auto count = static_cast<double>(forecasts.size());
  for (const ScoredForecast* it : forecasts) {
    for (const std::size_t scale : {0, 1}) {
      IntervalScore& mean = skill.scales.at(scale).score;
      mean.dispersion += it->scales.at(scale).dispersion / count;
      mean.overprediction += it->scales.at(scale).overprediction / count;
      mean.underprediction += it->scales.at(scale).underprediction / count;
    }
    skill.absolute_error += it->absolute_error / count;
    std::ranges::transform(skill.coverage, it->covered, skill.coverage.begin(), std::plus());
  }
  for (double& it : skill.coverage) it /= count;
  return skill;
}

}  // namespace

ScoredForecast score_forecast(const QuantileForecast& forecast, double observed) {
  const std::vector<double>& quantiles = forecast.quantiles;
  std::vector<double> logarithms;
  for (const double it : quantiles) logarithms.push_back(std::log1p(it));
  const bool has_logarithms = observed > -1 && quantiles.front() > -1;
  ScoredForecast scored{forecast.task,
                        forecast.location,
                        forecast.horizon,
                        {interval_score_of(forecast.levels, quantiles, observed),
                         has_logarithms ? interval_score_of(forecast.levels, logarithms, std::log1p(observed))
                                        : IntervalScore{NAN, NAN, NAN}},
                        std::abs(observed - quantiles[quantiles.size() / 2]),
                        {}};
  for (std::size_t i = 0; i < scored.covered.size(); ++i) {
    const double level = 0.5 - ForecastScore::widths.at(i) / 200.0;
    const auto low = static_cast<std::size_t>(std::ranges::lower_bound(forecast.levels, level - 1e-9) -
                                              forecast.levels.begin());
    const bool holds = quantiles[low] <= observed && observed <= quantiles[quantiles.size() - 1 - low];
    scored.covered.at(i) = forecast.levels[low] > level + 1e-9 ? NAN : (holds ? 1.0 : 0.0);
  }
  return scored;
}

// Cramer and others (2022) compare each pair of models on the tasks that they share.
std::vector<Skill> skill_of(const std::vector<ScoredForecasts>& models, std::optional<std::size_t> baseline) {
  std::vector<Skill> all;
  for (const ScoredForecasts& own : models) {
    Skill& skill = all.emplace_back(means_of(own));
    std::array<double, 2> logarithms{};
    double rivals = 0;
    for (std::size_t other = 0; other < models.size(); ++other) {
      const Comparison sums = on_shared_tasks(own, models[other]);
      if (sums.count == 0) continue;
      ++rivals;
      if (other == baseline) skill.shared_count = sums.count;
      for (const std::size_t scale : {0, 1}) {
        logarithms.at(scale) += std::log(sums.ratio(scale));
        if (other == baseline) skill.scales.at(scale).relative_score = sums.ratio(scale);
      }
    }
    for (std::size_t scale = 0; scale < 2 && rivals > 1; ++scale) {
      skill.scales.at(scale).relative_skill = std::exp(logarithms.at(scale) / rivals);
    }
  }
  for (std::size_t scale = 0; scale < 2 && baseline; ++scale) {
    const double unit = all[*baseline].scales.at(scale).relative_skill;
    for (Skill& it : all) it.scales.at(scale).relative_skill /= unit;
  }
  return all;
}

}  // namespace epic
