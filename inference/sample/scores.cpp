#include "inference/sample/scores.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/statistics.hpp"

namespace epic {

// The median counts as half an interval of no width.
IntervalScore interval_score_of(std::span<const double> levels, std::span<const double> quantiles,
                                double value) {
  IntervalScore score;
  for (std::size_t low = 0, high = levels.size() - 1; 2 * low < levels.size(); ++low, --high) {
    const double weight = (low == high ? 1 : 2) / static_cast<double>(levels.size());
    score.dispersion += weight * levels[low] * (quantiles[high] - quantiles[low]);
    score.overprediction += weight * std::max(quantiles[low] - value, 0.0);
    score.underprediction += weight * std::max(value - quantiles[high], 0.0);
  }
  return score;
}

double weighted_interval_score(const Prediction& prediction, double value) {
  return interval_score_of(quantile_levels, prediction.quantiles, value).total();
}

std::optional<Prediction> predict_no_change(std::span<const Datum> known, const Datum& target) {
  std::vector<Datum> past;
  std::ranges::copy_if(known, std::back_inserter(past),
                       [&](const Datum& it) { return it.series == target.series; });
  if (past.empty()) return std::nullopt;
  // A count over another length of time is scaled to the target's, though not for the lengths of months.
  for (Datum& it : past) {
    const double ratio = it.t > it.since ? (target.t - target.since) / (it.t - it.since) : 1;
    if (std::abs(ratio - 1) > 0.15) it.value *= ratio;
  }
  const Datum& last = past.back();
  const double lead = target.t - last.t;
  // A lead of over half the past has too few examples, so shorter ones are scaled up as in a random walk.
  const double span = std::min(lead, (last.t - past.front().t) / 2);
  std::vector<double> changes;
  for (std::size_t from = 0, to = 0; from < past.size(); ++from) {
    while (to < past.size() && (to <= from || past[to].t - past[from].t < span * (1 - 1e-9))) ++to;
    if (to == past.size()) break;
    const double change = (past[to].value - past[from].value) * std::sqrt(lead / (past[to].t - past[from].t));
    changes.insert(changes.end(), {change, -change});
  }
  if (changes.empty()) changes = {0};
  std::ranges::sort(changes);
  const double floor =
      std::ranges::all_of(past, [](const Datum& it) { return it.value >= 0; }) ? 0 : -HUGE_VAL;
  Prediction prediction{last.value};
  for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
    prediction.quantiles[i] = std::max(last.value + quantile_of_sorted(changes, quantile_levels[i]), floor);
  }
  return prediction;
}

void ForecastScore::add(const Prediction& prediction, double value) {
  ++count_;
  interval_score_ += weighted_interval_score(prediction, value);
  absolute_error_ += std::abs(value - prediction.quantile(0.5));
  for (std::size_t i = 0; i < widths.size(); ++i) {
    const double half = widths[i] / 200.0;
    covered_[i] +=
        prediction.quantile(0.5 - half) <= value && value <= prediction.quantile(0.5 + half) ? 1 : 0;
  }
}

}  // namespace epic
