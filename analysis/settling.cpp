#include "analysis/settling.hpp"

#include <algorithm>
#include <cmath>

namespace epic {

void SettlingWatch::Range::widen(const State& state) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    lowest[i] = std::min(lowest[i], state[i]);
    highest[i] = std::max(highest[i], state[i]);
  }
}

double SettlingWatch::Range::size(std::size_t i) const {
  return std::max(std::abs(lowest[i]), std::abs(highest[i]));
}

SettlingWatch::SettlingWatch(const Model& model, const State& start, const std::vector<State>& attractors,
                             double earliest, double tolerance)
    : counters_(find_counters(model)),
      is_ignored_(counters_.size()),
      attractors_(attractors),
      tolerance_(tolerance),
      scale_(std::abs(std::ranges::max(start, {}, [](double value) { return std::abs(value); }))),
      next_boundary_(earliest) {
  if (scale_ == 0) scale_ = 1;
  for (const FixedWait& it : model.fixed_waits) {
    const Symbol& newcomers = model.symbols[it.newcomers.value()];
    std::fill_n(is_ignored_.begin() + static_cast<std::ptrdiff_t>(newcomers.offset), newcomers.size, true);
  }
}

void SettlingWatch::observe(Segment& segment) {
  constexpr std::size_t max_values_kept = 4'000'000;
  if ((marks_.empty() || segment.end() >= 1.03 * marks_.back().first) &&
      marks_.size() * counters_.size() < max_values_kept) {
    marks_.emplace_back(segment.end(), segment.raw_state_at(segment.end()));
  }
  while (next_boundary_ <= segment.end()) {
    const State there = segment.state_at(next_boundary_);
    if (later_) later_->widen(there);
    if (earlier_) judge(there);
    earlier_ = std::exchange(later_, Range{there, there});
    next_boundary_ *= 2;
  }
  if (later_) later_->widen(segment.raw_state_at(segment.end()));
}

std::optional<double> SettlingWatch::limit_of(std::size_t i, double last) const {
  if (is_ignored_[i]) return NAN;
  const double size = later_->size(i);
  const double width = later_->width(i);
  const bool is_noise = width <= 5 * tolerance_ * size;
  if (is_noise || (width <= 1e-6 * size && width < 0.1 * earlier_->width(i))) return last;
  const bool is_falling = std::abs(last) < 0.9 * size && size < 0.9 * earlier_->size(i);
  return is_falling && std::abs(last) < 1e-13 * scale_ ? std::optional(0.0) : std::nullopt;
}

bool SettlingWatch::closes_in_on(const State& attractor) const {
  for (std::size_t i = 0; i < attractor.size(); ++i) {
    if (std::isnan(attractor[i])) continue;
    const double reach =
        std::max(std::abs(later_->highest[i] - attractor[i]), std::abs(later_->lowest[i] - attractor[i]));
    const double size = std::abs(attractor[i]);
    const bool is_there = reach <= 1e-6 * size + 1e-13 * scale_;
    if (!is_there && (reach > 0.2 * size || later_->width(i) > 0.5 * earlier_->width(i))) return false;
  }
  return true;
}

void SettlingWatch::judge(const State& last) const {
  const auto attractor = std::ranges::find_if(attractors_, [&](const State& it) { return closes_in_on(it); });
  State limit(last.size());
  for (std::size_t i = 0; i < last.size(); ++i) {
    const auto value = attractor != attractors_.end() && !std::isnan((*attractor)[i]) ? (*attractor)[i]
                                                                                      : limit_of(i, last[i]);
    // A count that still rises is waited for, unless it keeps up its pace.
    const bool runs_away = counters_[i] && later_->width(i) > 1.5 * earlier_->width(i);
    if (!value && !runs_away) return;
    limit[i] = value.value_or(NAN);
  }
  throw Settled({limit, settling_time(limit)});
}

// The last time at which some state was further from its limit than a hundredth of the furthest that it got.
double SettlingWatch::settling_time(const State& limit) const {
  State furthest(limit.size());
  for (const auto& [t, state] : marks_) {
    for (std::size_t i = 0; i < limit.size(); ++i) {
      furthest[i] = std::max(furthest[i], std::abs(state[i] - limit[i]));
    }
  }
  double last = 0;
  for (const auto& [t, state] : marks_) {
    for (std::size_t i = 0; i < limit.size(); ++i) {
      if (std::abs(state[i] - limit[i]) > 0.01 * furthest[i] + 1e-7 * std::abs(limit[i])) last = t;
    }
  }
  return last;
}

}  // namespace epic
