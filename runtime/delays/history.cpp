#include "runtime/delays/history.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

constexpr std::array<double, History::nodes.size()> barycentric_weights{0.5, -1, 1, -1, 1, -1, 0.5};

}  // namespace

void History::add(double from, double to, std::span<const double> samples) {
  begins_.push_back(from);
  ends_.push_back(to);
  samples_.insert(samples_.end(), samples.begin(), samples.end());
}

History::Moment History::locate(double t, std::size_t from, std::size_t to) const {
  const double* ends = ends_.data();
  const auto place = static_cast<std::size_t>(
      std::lower_bound(ends + (std::max(from, first_piece()) - forgotten_), ends + (to - 1 - forgotten_), t) -
      ends);
  const double share = std::clamp((t - begins_[place]) / (ends_[place] - begins_[place]), 0.0, 1.0);
  Moment moment{place + forgotten_};
  double total = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (std::abs(share - nodes[k]) < 1e-200) {
      moment.weights = {};
      moment.weights[k] = 1;
      return moment;
    }
    total += moment.weights[k] = barycentric_weights[k] / (share - nodes[k]);
  }
  for (double& it : moment.weights) it /= total;
  return moment;
}

// By differences, so that a value that stood still comes back exactly.
double History::value(const Moment& moment, std::size_t channel) const {
  const double* samples = &samples_[(moment.piece - forgotten_) * nodes.size() * width_ + channel];
  double change = 0;
  for (std::size_t k = 1; k < nodes.size(); ++k) {
    change += moment.weights[k] * (samples[k * width_] - samples[0]);
  }
  return samples[0] + change;
}

void History::forget_before(double t, std::size_t spared) {
  while (unused_ + spared + 1 < ends_.size() && ends_[unused_ + spared] < t) ++unused_;
  if (2 * unused_ < ends_.size() + 16) return;
  const auto count = static_cast<std::ptrdiff_t>(unused_);
  begins_.erase(begins_.begin(), begins_.begin() + count);
  ends_.erase(ends_.begin(), ends_.begin() + count);
  samples_.erase(samples_.begin(),
                 samples_.begin() + count * static_cast<std::ptrdiff_t>(nodes.size() * width_));
  forgotten_ += unused_;
  unused_ = 0;
}

void History::scale(std::size_t channel, double factor) {
  for (std::size_t i = channel; i < samples_.size(); i += width_) samples_[i] *= factor;
}

double History::roughness(std::span<const double> samples, std::size_t channel) {
  double total = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    total += barycentric_weights[k] * samples[k * (samples.size() / nodes.size()) + channel];
  }
  return std::abs(total) / (nodes.size() - 1);
}

}  // namespace epic
