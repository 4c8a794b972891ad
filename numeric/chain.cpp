#include "numeric/chain.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

// Nesterov's dual averaging. It swings less than Hoffman and Gelman's, since the first step is already fair,
// and wide swings settle on a shorter step than the target asks for.
class StepTuner {
 public:
  StepTuner(double step, double target)
      : target_(target), anchor_(std::log(step)), trial_(anchor_), settled_(trial_) {}

  void learn(double acceptance) {
    ++count_;
    shortfall_ += (target_ - acceptance - shortfall_) / (count_ + 10);
    trial_ = anchor_ - std::sqrt(count_) * shortfall_ / 0.15;
    settled_ = std::lerp(settled_, trial_, std::pow(count_, -0.75));
  }

  double trial() const { return std::exp(trial_); }
  double settled() const { return std::exp(settled_); }

 private:
  double target_;
  double anchor_;
  double trial_;
  double settled_;
  double shortfall_ = 0;
  double count_ = 0;
};

template <class Length>
Matrix axes_along(const Spectrum& spectrum, const Length& length_for) {
  Matrix axes = spectrum.vectors;
  for (std::size_t j = 0; j < axes.columns; ++j) {
    for (std::size_t i = 0; i < axes.rows; ++i) axes(i, j) *= length_for(spectrum.values[j]);
  }
  return axes;
}

// The metric so far counts as some more points, so that few points still give one of full rank.
Matrix learned_axes(const std::vector<std::vector<double>>& points, const Matrix& axes) {
  const std::size_t size = axes.rows;
  const auto count = static_cast<double>(points.size());
  const double weight = 10 + 2 * static_cast<double>(size);
  std::vector<double> mean(size);
  for (const auto& point : points) {
    for (std::size_t i = 0; i < size; ++i) mean[i] += point[i] / count;
  }
  Matrix covariance(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      double sum = 0;
      for (const auto& point : points) sum += (point[i] - mean[i]) * (point[j] - mean[j]);
      for (std::size_t k = 0; k < size; ++k) sum += weight * axes(i, k) * axes(j, k);
      covariance(i, j) = covariance(j, i) = sum / (count - 1 + weight);
    }
  }
  const Spectrum spectrum = spectrum_of(covariance);
  return axes_along(spectrum, [&](double variance) {
    return std::sqrt(std::max(variance, 1e-16 * spectrum.values.back()));
  });
}

// The lengths so far count as some more points too.
void learn_lengths(const std::vector<std::vector<double>>& points, std::span<double> lengths) {
  constexpr double weight = 30;
  const auto count = static_cast<double>(points.size());
  for (std::size_t i = 0, k = points.front().size() - lengths.size(); i < lengths.size(); ++i, ++k) {
    double mean = 0;
    for (const auto& point : points) mean += point[k] / count;
    double sum = weight * lengths[i] * lengths[i];
    for (const auto& point : points) sum += (point[k] - mean) * (point[k] - mean);
    lengths[i] = std::sqrt(sum / (count - 1 + weight));
  }
}

// The step alone is tuned at both ends. Between them the metric is learned from windows that double.
double warm_up(Nuts& sampler, const ChainOptions& options) {
  const std::size_t first = std::min<std::size_t>(50, options.warmup / 10);
  const std::size_t last = options.warmup - options.warmup / 5;
  const auto end_after = [&](std::size_t begin, std::size_t length) {
    return begin + 3 * length > last ? last : begin + length;
  };
  std::size_t window_end = end_after(first, 50);
  std::vector<std::vector<double>> window;
  StepTuner tuner(sampler.fair_step(1), options.acceptance);
  for (std::size_t done = 1; done <= options.warmup; ++done) {
    tuner.learn(sampler.move(tuner.trial()).acceptance);
    if (options.tick) options.tick();
    if (done > first && done <= last) window.push_back(sampler.here().point);
    if (done != window_end || window.size() < 20) continue;
    sampler.set_axes(learned_axes(window, sampler.axes()));
    learn_lengths(window, sampler.lengths());
    tuner = {sampler.fair_step(tuner.settled()), options.acceptance};
    window_end = end_after(done, 2 * window.size());
    window.clear();
  }
  return tuner.settled();
}

}  // namespace

Matrix axes_of_curvature(const Matrix& curvature) {
  return axes_along(spectrum_of(curvature),
                    [](double it) { return 1 / std::sqrt(std::max(std::abs(it), 0.25)); });
}

Chain run_chain(Nuts& sampler, const ChainOptions& options) {
  Chain chain{{}, warm_up(sampler, options)};
  while (chain.draws.size() < options.draws) {
    // A draw answers for the worst of its moves.
    auto end = Nuts::Transition::End::Turned;
    for (std::size_t move = 0; move < options.thinning; ++move) {
      end = std::max(end, sampler.move(chain.step).end);
    }
    chain.draws.push_back({sampler.here().point, sampler.here().shape.value, end});
    if (options.tick) options.tick();
  }
  return chain;
}

}  // namespace epic
