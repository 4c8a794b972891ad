#include "runtime/stochastic/leaper.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <numeric>

#include "compiler/check/counts.hpp"
#include "numeric/variates.hpp"
#include "numeric/vectorised.hpp"
#include "runtime/failure.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

std::int64_t heads_among(std::int64_t tosses, std::uint64_t key) {
  if (tosses < 64) return std::popcount(Random::mix(key) >> static_cast<unsigned>(64 - tosses));
  Random random(key, 0);
  return boost::random::binomial_distribution<std::int64_t, double>(tosses, 0.5)(random);
}

// How many of a leap's firings, spread evenly at random, fall within this share of it. The leap is halved
// again and again, and each half has a stream of its own, so that no row depends on which other rows there
// are.
double firings_within(double share, double firings, std::uint64_t key) {
  auto left = static_cast<std::int64_t>(firings);
  std::int64_t within = 0;
  for (std::uint64_t node = 1; left > 0 && share > 0 && node >> 62U == 0;) {
    const std::int64_t early = heads_among(left, key + Random::mix(node));
    const bool is_late = (share *= 2) >= 1;
    share -= is_late ? 1 : 0;
    within += is_late ? early : 0;
    left = is_late ? left - early : early;
    node = 2 * node + (is_late ? 1 : 0);
  }
  return static_cast<double>(within);
}

}  // namespace

Leaper::Leaper(const JumpModel& model, const RunOptions& options, Path& path, ExactStepper& exact,
               Random& random)
    : model_(model),
      network_(model.network()),
      options_(options),
      path_(path),
      exact_(exact),
      random_(random),
      strides_(path.state.size()),
      min_jumps_(10 + std::min(0.25 * static_cast<double>(network_.channels().size()),
                               model.graph() ? HUGE_VAL : 10)) {
  if (options.method != Method::Tau) return;
  const std::size_t channels = network_.channels().size();
  results_.resize(network_.place_count());
  for (auto* array : {&rates_, &later_rates_, &means_, &firings_, &made_}) array->resize(channels);
  keys_.resize(channels);
  for (auto* array : {&gains_, &losses_}) array->resize(strides_.size());
  for (const auto& [from, to] : ranges_of(model.model(), SymbolKind::Compartment)) {
    std::fill_n(&strides_[from], to - from, 1);
  }
  for (std::size_t i = 0; i < channels; ++i) {
    for (const auto& [offset, change] : network_.changes_of(i)) {
      strides_[offset] = strides_[offset] > 0 ? std::max(strides_[offset], std::abs(change)) : 0;
      (change > 0 ? additions_ : removals_)
          .push_back({static_cast<std::uint32_t>(i), static_cast<std::uint32_t>(offset), std::abs(change)});
    }
  }
}

void Leaper::advance(double stop, Modes& modes) {
  planned_ = trusted_length_ = 0;
  for (;;) {
    check_interruption();
    if (path_.is_answered()) return;
    double longest = std::min(survey(), options_.step.value_or(options_.end));
    for (const Waiting::Line& it : path_.waiting.lines) {
      longest = std::min(longest, options_.relative_tolerance * it.length);
    }
    auto end = plan(longest, stop);
    if (!end) {
      planned_ = 0;
      if (exact_.advance(stop, modes, static_cast<std::size_t>(10 * min_jumps_))) return;
      continue;
    }
    const double from = path_.t;
    path_.begin_leap();
    leap(*end);
    path_.end_leap();
    exact_.count_steps(1);
    const bool has_crossed =
        model_.conditions_follow_time() &&
        modes.first_change(from, *end, [&](double) -> const State& { return path_.state; });
    if (path_.note_change() || has_crossed || *end == stop) return;
  }
}

EPIC_VECTORISED bool Leaper::read_rates(double t, std::vector<double>& rates) {
  const bool has_gaps = results_.size() > rates.size();
  path_.evaluate(model_.rates(), t, (has_gaps ? results_ : rates).data());
  for (std::size_t i = 0; has_gaps && i < rates.size(); ++i) {
    rates[i] = results_[network_.channels()[i].place];
  }
  std::size_t sound = 0;
  for (const double it : rates) {
    sound += static_cast<std::size_t>(it >= 0) & static_cast<std::size_t>(it < HUGE_VAL);
  }
  return sound == rates.size();
}

void Leaper::refuse_count(std::size_t offset) const {
  throw NumericalFailure(path_.t, model_.model().symbols[model_.model().state_symbol(offset)].span,
                         fmt::format("{} is over {:.0e} at t = {:.7g}, too many to count",
                                     model_.model().state_name(offset), largest_count, path_.t),
                         "shorten the run, or limit the growth");
}

// Gains and losses are bounded apart, since a leap that only keeps their balance small is unstable near an
// equilibrium. Among many strata some are always nearly empty, so each may gain as if it held a few more; the
// compartment as a whole may not.
double Leaper::survey() {
  constexpr double few = 10;
  total_ = 0;
  if (!read_rates(path_.t, rates_)) return 0;
  std::ranges::fill(gains_, 0);
  std::ranges::fill(losses_, 0);
  for (const auto& [channel, offset, size] : additions_) gains_[offset] += size * rates_[channel];
  for (const auto& [channel, offset, size] : removals_) losses_[offset] += size * rates_[channel];
  total_ = std::reduce(rates_.begin(), rates_.end());
  double fastest = 0;
  for (const SymbolId id : model_.model().states) {
    const Symbol& symbol = model_.model().symbols[id];
    if (symbol.kind != SymbolKind::Compartment) continue;
    double count = 0;
    double gain = 0;
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      const double own = path_.state[i];
      if (own > largest_count) refuse_count(i);
      count += own;
      gain += gains_[i];
      if (gains_[i] > fastest * (own + few)) fastest = gains_[i] / (own + few);
      if (losses_[i] > fastest * std::max(own, 1.0)) fastest = losses_[i] / std::max(own, 1.0);
    }
    fastest = std::max(fastest, gain / std::max(count, 1.0));
  }
  return options_.relative_tolerance / fastest;
}

// Returns the end of a leap, or nothing where exact jumps are quicker.
std::optional<double> Leaper::plan(double longest, double stop) {
  if (total_ == 0) return std::nullopt;
  // A leap that grows by degrees cannot pass over a whole wave of a forcing.
  if (model_.rates_follow_time()) longest = std::min(longest, 2 * std::max(planned_, min_jumps_ / total_));
  planned_ = std::min(longest, largest_count / total_);
  while (planned_ * total_ >= min_jumps_) {
    const double length = std::min(planned_, stop - path_.t);
    if (!nears_threshold(length) && look_ahead(length)) {
      return length < planned_ ? stop : std::min(stop, path_.t + length);
    }
    planned_ /= 2;
  }
  return std::nullopt;
}

// Leaps shrink as a threshold comes near, so that exact jumps cross it. It is looked for along the drift, and
// four standard deviations to either side of that.
bool Leaper::nears_threshold(double length) {
  if (model_.crossings().function == nullptr) return false;
  saved_ = path_.state;
  double crossings = 0;
  for (const double side : {0.0, 4.0, -4.0}) {
    for (std::size_t i = 0; i < saved_.size(); ++i) {
      const double drift = length * (gains_[i] - losses_[i]);
      path_.state[i] =
          saved_[i] + drift + side * std::copysign(std::sqrt(length * (gains_[i] + losses_[i])), drift);
      if (strides_[i] > 0) path_.state[i] = std::max(path_.state[i], saved_[i] / 2);
    }
    if (crossings == 0) path_.evaluate(model_.crossings(), path_.t + length, &crossings);
  }
  std::ranges::copy(saved_, path_.state.begin());
  return crossings != 0;
}

// For rates that change faster than the counts do. Unless they follow time, one look serves a few leaps.
bool Leaper::look_ahead(double length) {
  if (length <= 1.2 * trusted_length_ && trusted_leaps_-- > 0 && !model_.rates_follow_time()) return true;
  saved_ = path_.state;
  for (std::size_t i = 0; i < saved_.size(); ++i) {
    // A part of an individual could not react at all.
    if (saved_[i] >= 10 * strides_[i] || strides_[i] == 0) {
      path_.state[i] += length / 2 * (gains_[i] - losses_[i]);
    }
  }
  bool is_sound = read_rates(path_.t + length / 2, later_rates_);
  std::ranges::copy(saved_, path_.state.begin());
  for (std::size_t i = 0; i < rates_.size() && is_sound; ++i) {
    is_sound =
        std::abs(later_rates_[i] - rates_[i]) <= options_.relative_tolerance * (2 * rates_[i] + 1 / length);
  }
  trusted_length_ = is_sound ? length : 0;
  trusted_leaps_ = 4;
  return is_sound;
}

// With the gains left out of what is there to take, no count can be negative at any time within the leap
// either.
void Leaper::draw_firings() {
  const std::uint64_t key = random_();
  for (std::size_t i = 0; i < keys_.size(); ++i) keys_[i] = key + key_of_site(i);
  draw_poissons(keys_, means_, firings_);
  saved_ = path_.state;
  bool lacks = false;
  for (const auto& [channel, offset, size] : removals_) {
    saved_[offset] -= size * firings_[channel];
    lacks = lacks || saved_[offset] < 0;
  }
  if (!lacks) return;
  saved_ = path_.state;
  for (std::size_t i = 0; i < firings_.size(); ++i) {
    if (firings_[i] == 0) continue;
    for (const auto& [offset, change] : network_.changes_of(i)) {
      if (change < 0 && strides_[offset] > 0) {
        firings_[i] = std::min(firings_[i], std::floor(saved_[offset] / -change));
      }
    }
    for (const auto& [offset, change] : network_.changes_of(i)) {
      saved_[offset] += std::min(change, 0.0) * firings_[i];
    }
  }
}

void Leaper::carry_out(double end) {
  const double from = path_.t;
  const std::uint64_t key = random_();
  std::ranges::fill(made_, 0);
  for (double t = -1; t < end;) {
    t = std::clamp(path_.next_row(), from, end);
    path_.pass_time((path_.t + t) / 2);
    // The means have served, and make room for the firings that are new.
    std::ranges::transform(firings_, made_, means_.begin(), std::minus());
    for (std::size_t i = 0; t < end && i < firings_.size(); ++i) {
      const double made = firings_within((t - from) / (end - from), firings_[i], key + key_of_site(i));
      means_[i] = made - std::exchange(made_[i], made);
    }
    double* state = path_.state.data();
    for (const auto& [channel, offset, size] : additions_) state[offset] += size * means_[channel];
    for (const auto& [channel, offset, size] : removals_) state[offset] -= size * means_[channel];
    path_.hold_until(t);
  }
  if (!path_.has_waits()) return;
  // Entries count from the middle of the stretch, and departures are made at the nearer of its ends.
  path_.follow_waits((from + end) / 2, false);
  while (path_.next_departure() <= end + (end - from) / 2) path_.release(path_.next_departure());
}

// The first half has the rates of the start. The second has those that they point to at the end, going by the
// rates that the first has led to.
void Leaper::leap(double end) {
  const double half = (end - path_.t) / 2;
  std::ranges::transform(rates_, means_.begin(), [half](double rate) { return half * rate; });
  draw_firings();
  carry_out(path_.t + half);
  // The next survey meets a rate that is broken.
  if (!read_rates(path_.t, later_rates_)) later_rates_ = rates_;
  std::ranges::transform(rates_, later_rates_, means_.begin(), [half](double first, double middle) {
    return std::min(std::max(half * (2 * middle - first), 0.0), largest_count);
  });
  draw_firings();
  carry_out(end);
}

}  // namespace epic
