#include "numeric/convergence.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <numeric>
#include <vector>

#include "numeric/statistics.hpp"

namespace epic {
namespace {

// Equal values share their mean rank.
std::vector<double> normal_scores(std::span<const double> values) {
  namespace policies = boost::math::policies;
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return values[i]; });
  std::vector<double> scores(values.size());
  for (std::size_t from = 0, to = 0; from < order.size(); from = to) {
    while (to < order.size() && values[order[to]] == values[order[from]]) ++to;
    const double share =
        (static_cast<double>(from + to + 1) / 2 - 0.375) / (static_cast<double>(order.size()) + 0.25);
    const double score =
        -std::numbers::sqrt2 *
        boost::math::erfc_inv(2 * share, policies::make_policy(policies::promote_double<false>()));
    for (std::size_t i = from; i < to; ++i) scores[order[i]] = score;
  }
  return scores;
}

// Chains of equal length, each less its own mean.
class CentredChains {
 public:
  CentredChains(std::vector<double> values, std::size_t count)
      : values_(std::move(values)), length_(values_.size() / count) {
    const auto n = static_cast<double>(length_);
    Sample means(false);
    for (std::size_t chain = 0; chain < count; ++chain) {
      const auto own = std::span(values_).subspan(chain * length_, length_);
      const double mean = std::reduce(own.begin(), own.end()) / n;
      for (double& value : own) value -= mean;
      means.add(mean);
    }
    within_ = covariance_at(0) * n / (n - 1);
    pooled_ = covariance_at(0) + means({"", Statistic::Kind::Variance});
  }

  double rhat() const { return std::sqrt(pooled_ / within_); }

  // Geyer's initial monotone sequence, of the autocorrelations in pairs.
  double effective_size() const {
    constexpr std::size_t longest_lag = 10'000;
    const auto correlation_at = [&](std::size_t lag) {
      return lag == 0 ? 1 : 1 - (within_ - covariance_at(lag)) / pooled_;
    };
    const auto size = static_cast<double>(values_.size());
    if (!(pooled_ > 0)) return NAN;
    double time = -1;
    double lowest = HUGE_VAL;
    for (std::size_t lag = 0;; lag += 2) {
      const double even = correlation_at(lag);
      const double pair = even + correlation_at(lag + 1);
      if (pair <= 0 || lag + 4 >= std::min(length_, longest_lag)) {
        return size / std::max(time + std::max(even, 0.0), 1 / std::log10(size));
      }
      lowest = std::min(lowest, pair);
      time += 2 * lowest;
    }
  }

 private:
  double covariance_at(std::size_t lag) const {
    double sum = 0;
    for (std::size_t first = 0; first < values_.size(); first += length_) {
      for (std::size_t i = first; i + lag < first + length_; ++i) sum += values_[i] * values_[i + lag];
    }
    return sum / static_cast<double>(values_.size());
  }

  std::vector<double> values_;
  std::size_t length_;
  double within_ = 0;
  double pooled_ = 0;
};

}  // namespace

ConvergenceStats convergence_of(std::span<const double> draws, std::size_t chains) {
  std::vector<double> sorted(draws.begin(), draws.end());
  std::ranges::sort(sorted);
  const std::size_t length = draws.size() / chains;
  if (length < 4 || sorted.front() == sorted.back()) return {};
  // Each chain counts as its two halves, so that a drift shows.
  const auto halves_of = [&](const auto& transformed) {
    std::vector<double> halves;
    for (std::size_t i = 0; i < draws.size(); ++i) {
      if (length % 2 == 0 || i % length != length / 2) halves.push_back(transformed(draws[i]));
    }
    return halves;
  };
  const double median = quantile_of_sorted(sorted, 0.5);
  const CentredChains bulk(normal_scores(halves_of(std::identity())), 2 * chains);
  const CentredChains folded(normal_scores(halves_of([&](double it) { return std::abs(it - median); })),
                             2 * chains);
  const auto size_below = [&](double share) {
    const double edge = quantile_of_sorted(sorted, share);
    return CentredChains(halves_of([&](double it) { return it <= edge ? 1.0 : 0.0; }), 2 * chains)
        .effective_size();
  };
  return {std::max(bulk.rhat(), folded.rhat()), bulk.effective_size(),
          std::min(size_below(0.05), size_below(0.95))};
}

}  // namespace epic
