#include "numeric/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

double between(double low, double high, double share) {
  if (share == 0 || low == high) return low;
  return std::isinf(low) || std::isinf(high) ? low + high : std::lerp(low, high, share);
}

}  // namespace

std::optional<Statistic> Statistic::named(const std::string& name) {
  for (const Statistic& known : {Statistic{"mean", Kind::Mean},
                                 {"sd", Kind::Deviation},
                                 {"var", Kind::Variance},
                                 {"median", Kind::Quantile, 0.5},
                                 {"min", Kind::Quantile, 0},
                                 {"max", Kind::Quantile, 1}}) {
    if (known.name == name) return known;
  }
  if (!name.starts_with('q') || name.size() < 3 || name.size() > 12) return std::nullopt;
  const std::string digits = name.substr(1);
  const std::size_t point = digits.find_first_not_of("0123456789");
  // q100 might mean the greatest value, or the tenth percentile.
  if (point == std::string::npos) {
    return digits == "100" ? std::nullopt
                           : std::optional(Statistic{name, Kind::Quantile, std::stod("0." + digits)});
  }
  const bool is_percentage = (point == 1 || point == 2) && digits[point] == '.' &&
                             digits.find_first_not_of("0123456789", point + 1) == std::string::npos;
  return is_percentage ? std::optional(Statistic{name, Kind::Quantile, std::stod(digits + "e-2")})
                       : std::nullopt;
}

double quantile_of_sorted(std::span<const double> sorted, double share) {
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return between(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)],
                 position - std::floor(position));
}

Spread spread_of(std::vector<double> values) {
  Sample moments(false);
  for (const double value : values) moments.add(value);
  std::ranges::sort(values);
  return {moments({"", Statistic::Kind::Mean}), moments({"", Statistic::Kind::Deviation}),
          quantile_of_sorted(values, 0.5), quantile_of_sorted(values, 0.025),
          quantile_of_sorted(values, 0.975)};
}

bool needs_values(const std::vector<Statistic>& statistics) {
  return std::ranges::count(statistics, Statistic::Kind::Quantile, &Statistic::kind) > 0;
}

std::vector<double> statistics_of(std::span<Sample> samples, const std::vector<Statistic>& statistics) {
  std::vector<double> figures;
  for (Sample& sample : samples) {
    for (const Statistic& statistic : statistics) figures.push_back(sample(statistic));
  }
  return figures;
}

// Welford's method gives the variance, and a plain sum, which is exact for counts, the mean.
void Sample::add(double value) {
  if (std::isinf(value)) {
    ++(value > 0 ? endless_above_ : endless_below_);
    return;
  }
  if (count_++ == 0) first_ = value;
  const double shifted = value - first_;
  const double distance = shifted - mean_;
  sum_ += shifted;
  mean_ = sum_ / static_cast<double>(count_);
  squares_ += distance * (shifted - mean_);
  if (!keeps_values_ || std::isnan(value)) return;
  // Counts come again and again, and are mostly found at once among their neighbours.
  if (const double place = merged_.empty() ? -1 : value - merged_.front().first; place >= 0) {
    const auto end = merged_.begin() +
                     static_cast<std::ptrdiff_t>(std::min(place + 1, static_cast<double>(merged_.size())));
    const auto known = end[-1].first == value
                           ? end - 1
                           : std::lower_bound(merged_.begin(), end, std::pair(value, std::uint64_t{0}));
    if (known != merged_.end() && known->first == value) {
      ++known->second;
      return;
    }
  }
  fresh_.push_back(value);
  if (fresh_.size() >= std::max<std::size_t>(64, merged_.size())) merge();
}

void Sample::merge() {
  std::ranges::sort(fresh_);
  std::vector<std::pair<double, std::uint64_t>> all;
  auto old = merged_.begin();
  for (const double value : fresh_) {
    while (old != merged_.end() && old->first <= value) all.push_back(*old++);
    if (all.empty() || all.back().first != value) all.emplace_back(value, 0);
    ++all.back().second;
  }
  all.insert(all.end(), old, merged_.end());
  merged_ = std::move(all);
  fresh_.clear();
}

double Sample::ranked(std::uint64_t rank) const {
  if (rank < endless_below_) return -HUGE_VAL;
  rank -= endless_below_;
  if (rank >= count_ && (endless_above_ > 0 || count_ == 0)) return endless_above_ > 0 ? HUGE_VAL : -HUGE_VAL;
  for (const auto& [value, times] : merged_) {
    if (rank < times) return value;
    rank -= times;
  }
  return merged_.back().first;
}

double Sample::operator()(const Statistic& statistic) {
  if (std::isnan(sum_)) return NAN;
  const auto count = static_cast<double>(count_ + endless_above_ + endless_below_);
  if (endless_above_ + endless_below_ > 0 && statistic.kind != Statistic::Kind::Quantile) {
    if (statistic.kind != Statistic::Kind::Mean) return HUGE_VAL;
    return (endless_above_ > 0 ? HUGE_VAL : 0) - (endless_below_ > 0 ? HUGE_VAL : 0);
  }
  switch (statistic.kind) {
    case Statistic::Kind::Mean: return sum_ == 0 ? first_ : (first_ * count + sum_) / count;
    case Statistic::Kind::Deviation: return std::sqrt(std::max(0.0, squares_) / (count - 1));
    case Statistic::Kind::Variance: return std::max(0.0, squares_) / (count - 1);
    case Statistic::Kind::Quantile: break;
  }
  if (!fresh_.empty()) merge();
  const double rank = statistic.share * (count - 1);
  const auto below = static_cast<std::uint64_t>(rank);
  return between(ranked(below), ranked(below + 1), rank - std::floor(rank));
}

}  // namespace epic
