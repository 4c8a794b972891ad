#include "runtime/switch_locator.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

// Unevenly spaced, so that no period can hide between them.
constexpr std::array nodes{0.0, 0.2113, 0.5, 0.7459, 1.0};

// The value at which the mode changes, on the way from one argument to another.
double threshold_between(Op op, double from, double to) {
  if (!is_staircase(op) || op == Op::Sign) return 0;
  const double shift = op == Op::Round ? 0.5 : 0;
  const double nearest = std::round(from - shift) + shift;
  const bool rising = to > from;
  const bool behind = rising ? nearest < from : nearest > from;
  const bool passed =
      nearest == from && operation(op).apply(from, 0) == operation(op).apply(std::nextafter(from, to), 0);
  return behind || passed ? nearest + (rising ? 1 : -1) : nearest;
}

}  // namespace

bool SwitchLocator::Slot::holds_at(double argument) const {
  const double now = classify(argument, 0);
  return now == *mode || (std::isnan(now) && std::isnan(*mode));
}

SwitchLocator::SwitchLocator(const Model& model, const std::vector<Switch>& switches,
                             const CompiledKernel& kernel, std::span<double> constants, double run_length)
    : kernel_(kernel, constants), first_window_(1e-7 * run_length), window_(first_window_) {
  for (const Switch& it : switches) {
    const Symbol& mode = model.symbols[it.mode];
    for (std::size_t i = 0; i < mode.size; ++i) {
      slots_.push_back({&it, operation(it.op).apply, &constants[mode.offset + i]});
    }
  }
  for (Sample& sample : samples_) sample.arguments.resize(slots_.size());
  trial_.arguments.resize(slots_.size());
}

void SwitchLocator::refresh(double t, const double* state, std::vector<std::size_t>& changed) {
  if (empty()) return;
  kernel_(t, state, trial_.arguments.data());
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (slots_[i].holds_at(trial_.arguments[i])) continue;
    *slots_[i].mode = slots_[i].classify(trial_.arguments[i], 0);
    changed.push_back(i);
  }
}

std::vector<double> SwitchLocator::modes() const {
  std::vector<double> all;
  all.reserve(slots_.size());
  for (const Slot& slot : slots_) all.push_back(*slot.mode);
  return all;
}

void SwitchLocator::restore(const std::vector<double>& modes) {
  for (std::size_t i = 0; i < slots_.size(); ++i) *slots_[i].mode = modes[i];
}

void SwitchLocator::look_closer() { window_ = std::max(first_window_, window_ / 64); }

void SwitchLocator::take(Sample& sample, double t, const StateAt& state_at) {
  sample.t = t;
  kernel_(t, state_at(t).data(), sample.arguments.data());
}

bool SwitchLocator::holds_at(const Sample& sample) const {
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (!slots_[i].holds_at(sample.arguments[i])) return false;
  }
  return true;
}

// Fits a parabola through the ends and the middle, and takes its misfit at the other two samples as the
// doubt.
bool SwitchLocator::is_resolved(std::size_t slot) const {
  std::array<double, nodes.size()> values{};
  for (std::size_t k = 0; k < nodes.size(); ++k) values[k] = samples_[k].arguments[slot];
  const double curvature = 2 * (values[0] - 2 * values[2] + values[4]);
  const double slope = values[4] - values[0] - curvature;
  const auto parabola = [&](double x) { return values[0] + x * (slope + x * curvature); };
  const double doubt = std::abs(parabola(nodes[1]) - values[1]) + std::abs(parabola(nodes[3]) - values[3]);
  if (!std::isfinite(doubt)) return true;

  const double end_slope = slope + 2 * curvature;
  const bool turns = (slope < 0) != (end_slope < 0);
  if (!turns && std::min(std::abs(slope), std::abs(end_slope)) > 30 * doubt) return true;
  auto [lowest, highest] = std::ranges::minmax(values);
  if (turns) {
    const double vertex = parabola(-slope / (2 * curvature));
    lowest = std::min(lowest, vertex);
    highest = std::max(highest, vertex);
  }
  return slots_[slot].holds_at(lowest - 8 * doubt) && slots_[slot].holds_at(highest + 8 * doubt);
}

std::optional<double> SwitchLocator::first_change(double from, double to, const StateAt& state_at) {
  if (empty()) return std::nullopt;
  take(samples_[0], from, state_at);
  while (from < to) {
    const double finest = 1e-13 * from + 1e-9 * first_window_;
    window_ = std::max(window_, finest);
    const double until = std::min(from + window_, to);
    for (std::size_t k = 1; k < nodes.size(); ++k) {
      take(samples_[k], k + 1 < nodes.size() ? from + nodes[k] * (until - from) : until, state_at);
    }

    bool resolved = true;
    for (std::size_t slot = 0; slot < slots_.size() && resolved; ++slot) resolved = is_resolved(slot);
    if (!resolved && until - from > 2 * std::max(finest, narrowest_)) {
      window_ = (until - from) / 2;
      continue;
    }
    narrowest_ = resolved ? narrowest_ / 2 : 4 * std::max(finest, narrowest_);
    for (std::size_t k = 1; k < nodes.size(); ++k) {
      if (!holds_at(samples_[k])) return narrow(samples_[k - 1], samples_[k], state_at);
    }
    if (until < to) window_ *= 2;
    from = until;
    std::swap(samples_.front(), samples_.back());
  }
  return std::nullopt;
}

// False position, with a bisection whenever that has stopped halving the bracket, down to neighbouring
// doubles.
double SwitchLocator::narrow(Sample& low, Sample& high, const StateAt& state_at) {
  int slow_rounds = 0;
  double reach = 1;
  bool moved_low = false;
  while (std::nextafter(low.t, high.t) < high.t) {
    const double width = high.t - low.t;
    double share = 1;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].holds_at(high.arguments[i])) continue;
      const double from = low.arguments[i];
      const double to = high.arguments[i];
      const double estimate = (threshold_between(slots_[i].owner->op, from, to) - from) / (to - from);
      share = std::min(share, std::isfinite(estimate) ? estimate : 0.5);
    }
    // Overshooting from the side that keeps moving brings the other side in as well.
    share = moved_low ? share * reach : 1 - (1 - share) * reach;
    if (slow_rounds >= 3 || share < 0 || share > 1) share = 0.5;
    take(trial_,
         std::clamp(low.t + share * width, std::nextafter(low.t, high.t), std::nextafter(high.t, low.t)),
         state_at);
    const bool holds = holds_at(trial_);
    reach = holds == moved_low ? 2 * reach : 1;
    moved_low = holds;
    std::swap(holds ? low : high, trial_);
    slow_rounds = high.t - low.t > 0.51 * width ? slow_rounds + 1 : 0;
  }
  return high.t;
}

}  // namespace epic
