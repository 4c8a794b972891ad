#include "inference/waves/wave_peaks.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace epic {

// A fall is a correction of the past, and says nothing of new cases.
NewCases::NewCases(Totals totals, double width) : rises_{{totals.front().t, 0}}, width_(width) {
  for (std::size_t i = 1; i < totals.size(); ++i) {
    const double rise = std::max(totals[i].value - totals[i - 1].value, 0.0);
    const double silence = totals[i].t - rises_.back().t;
    if (rise > 0 && silence > 2 * width && totals[i - 1].t > rises_.back().t) {
      rises_.push_back({std::min(totals[i].t - 2 * width, totals[i - 1].t), rises_.back().value});
    }
    if (rise > 0 || i + 1 == totals.size()) rises_.push_back({totals[i].t, rises_.back().value + rise});
  }
  step_ = std::max(width / 21, (totals.back().t - totals.front().t) / 20'000);
}

double NewCases::total_at(double t) const {
  const auto after = std::ranges::upper_bound(rises_.begin() + 1, rises_.end() - 1, t, {}, &Total::t);
  return std::lerp(after[-1].value, after->value, (t - after[-1].t) / (after->t - after[-1].t));
}

// The total of a day holds that whole day, so the day's middle lies half a step back.
double NewCases::mean_at(double t, double width) const {
  const double from = std::clamp(t - (width + step_) / 2, rises_.front().t, rises_.back().t - step_ / 2);
  const double to = std::clamp(t + (width - step_) / 2, from + step_ / 2, rises_.back().t + step_ * 1e-9);
  return (total_at(to) - total_at(from)) / (to - from);
}

double NewCases::peak_between(double from, double to) const {
  Total highest{from, -1};
  for (int i = 0; from + i * step_ <= to; ++i) {
    const double t = from + i * step_;
    if (const double mean = mean_at(t); mean > highest.value) highest = {t, mean};
  }
  return highest.t;
}

// Weekly means, then their running median, which a backlog reported at once cannot move, then the mean of
// that.
std::vector<Total> NewCases::without_spikes(double from, double to) const {
  std::vector<Total> curve;
  for (int i = 0; from + i * step_ <= to; ++i) {
    curve.push_back({from + i * step_, mean_at(from + i * step_, width_ / 3)});
  }
  const auto reach = static_cast<std::size_t>(width_ / step_ / 2);
  for (const bool takes_median : {true, false}) {
    const std::vector<Total> before = curve;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      std::vector<double> near;
      for (std::size_t j = i - std::min(i, reach); j <= std::min(i + reach, curve.size() - 1); ++j) {
        near.push_back(before[j].value);
      }
      std::ranges::sort(near);
      curve[i].value = takes_median
                           ? near[near.size() / 2]
                           : std::reduce(near.begin(), near.end()) / static_cast<double>(near.size());
    }
  }
  return curve;
}

std::vector<NewCases::WavePeak> NewCases::wave_peaks(double from, double to, double unit) const {
  // A turn counts once the rate has changed by a good share, and by far more than chance would make it.
  const auto stands_above = [&](double high, double low) {
    return low < 0.72 * high && (high - low) * width_ > 5 * std::sqrt((high + low) * width_ * unit);
  };
  const std::vector<Total> curve = without_spikes(from, to);
  std::vector<WavePeak> found{{from, from, false}};
  std::vector<double> heights{curve.front().value};
  Total trough{from, HUGE_VAL};
  for (const Total& point : curve) {
    if (!found.back().has_passed) {
      if (point.value > heights.back()) {
        std::tie(found.back().peak, heights.back()) = std::pair(point.t, point.value);
      }
      found.back().has_passed = stands_above(heights.back(), point.value);
      trough = point;
    } else if (point.value <= trough.value) {
      trough = point;
    } else if (stands_above(point.value, trough.value)) {
      found.push_back({trough.t, point.t, false});
      heights.push_back(point.value);
    }
  }

  // A ripple that is low beside the waves before it, and adds little to the total, belongs to the last of
  // them.
  std::vector<WavePeak> waves;
  double highest = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const double end = i + 1 < found.size() ? found[i + 1].start : to;
    const double added = total_at(end) - total_at(found[i].start);
    if (i > 0 && heights[i] < 0.1 * highest && added < 0.03 * total_at(end)) continue;
    highest = std::max(highest, heights[i]);
    waves.push_back(found[i]);
    waves.back().peak =
        peak_between(std::max(found[i].start, found[i].peak - width_), std::min(end, found[i].peak + width_));
  }
  return waves;
}

}  // namespace epic
