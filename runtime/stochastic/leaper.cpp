#include "runtime/stochastic/leaper.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

#include "compiler/check/counts.hpp"
#include "runtime/failure.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

std::int64_t heads_among(std::int64_t tosses, Random random) {
  if (tosses < 64) return std::popcount(random() >> static_cast<unsigned>(64 - tosses));
  return boost::random::binomial_distribution<std::int64_t, double>(tosses, 0.5)(random);
}

// How many of a leap's firings, spread evenly at random, fall within this share of it. The leap is halved
// again and again, and each half has a stream of its own, so that no row depends on which other rows there
// are.
double firings_within(double share, double firings, std::uint64_t key) {
  auto left = static_cast<std::int64_t>(firings);
  std::int64_t within = 0;
  for (std::uint64_t node = 1; left > 0 && share > 0 && node >> 62U == 0;) {
    const std::int64_t early = heads_among(left, Random(key, node));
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
                               model.graph() ? HUGE_VAL : 10)),
      shares_(network_.channels().size()),
      rates_(network_.place_count()),
      gains_(strides_.size()),
      losses_(strides_.size()) {
  for (const auto& [from, to] : ranges_of(model.model(), SymbolKind::Compartment)) {
    std::fill_n(&strides_[from], to - from, 1);
  }
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    for (const auto& [offset, change] : network_.changes_of(i)) {
      strides_[offset] = strides_[offset] > 0 ? std::max(strides_[offset], std::abs(change)) : 0;
    }
  }
}

void Leaper::advance(double stop, Modes& modes) {
  planned_ = 0;
  for (;;) {
    check_interruption();
    const double longest = std::min(survey(), options_.step.value_or(options_.end));
    auto end = plan(longest, stop);
    if (!end) {
      planned_ = 0;
      if (exact_.advance(stop, modes, static_cast<std::size_t>(10 * min_jumps_))) return;
      continue;
    }
    const double from = path_.t;
    path_.begin_leap();
    carry_out(*end);
    path_.end_leap();
    exact_.count_steps(1);
    const bool has_crossed =
        model_.conditions_follow_time() &&
        modes.first_change(from, *end, [&](double) -> const State& { return path_.state; });
    if (path_.note_change() || has_crossed || *end == stop) return;
  }
}

bool Leaper::read_rates(double t, double Share::* into) {
  path_.evaluate(model_.rates(), t, rates_.data());
  bool is_sound = true;
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    const double rate = shares_[i].*into = rates_[network_.channels()[i].place];
    is_sound = is_sound && rate >= 0 && rate < HUGE_VAL;
  }
  return is_sound;
}

// Gains and losses are bounded apart, since a leap that only keeps their balance small is unstable near an
// equilibrium.
double Leaper::survey() {
  total_ = 0;
  if (!read_rates(path_.t, &Share::rate)) return 0;
  std::ranges::fill(gains_, 0);
  std::ranges::fill(losses_, 0);
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    const double rate = shares_[i].rate;
    total_ += rate;
    for (const auto& [offset, change] : network_.changes_of(i)) {
      (change > 0 ? gains_ : losses_)[offset] += std::abs(change) * rate;
    }
  }
  double longest = HUGE_VAL;
  for (std::size_t i = 0; i < strides_.size(); ++i) {
    if (strides_[i] == 0) continue;
    if (path_.state[i] > largest_count) {
      throw NumericalFailure(path_.t, model_.model().symbols[model_.model().state_symbol(i)].span,
                             fmt::format("{} is over {:.0e} at t = {:.7g}, too many to count",
                                         model_.model().state_name(i), largest_count, path_.t),
                             "shorten the run, or limit the growth");
    }
    longest = std::min(longest, options_.relative_tolerance * std::max(path_.state[i], 1.0) /
                                    std::max(gains_[i], losses_[i]));
  }
  return longest;
}

// Returns the end of a leap whose firings are drawn, or nothing where exact jumps are quicker.
std::optional<double> Leaper::plan(double longest, double stop) {
  if (total_ == 0) return std::nullopt;
  // A leap that grows by degrees cannot pass over a whole wave of a forcing.
  if (model_.rates_follow_time()) longest = std::min(longest, 2 * std::max(planned_, min_jumps_ / total_));
  planned_ = std::min(longest, largest_count / total_);
  while (planned_ * total_ >= min_jumps_) {
    const double length = std::min(planned_, stop - path_.t);
    if (!nears_threshold(length) && look_ahead(length)) {
      draw_firings(length);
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

bool Leaper::look_ahead(double length) {
  saved_ = path_.state;
  for (std::size_t i = 0; i < saved_.size(); ++i) {
    // A part of an individual could not react at all.
    if (saved_[i] >= 10 * strides_[i] || strides_[i] == 0) {
      path_.state[i] += length / 2 * (gains_[i] - losses_[i]);
    }
  }
  const bool is_sound = read_rates(path_.t + length / 2, &Share::middle_rate);
  std::ranges::copy(saved_, path_.state.begin());
  return is_sound && std::ranges::all_of(shares_, [&](const Share& it) {
           return std::abs(it.middle_rate - it.rate) <=
                  options_.relative_tolerance * (2 * it.rate + 1 / length);
         });
}

// With the gains left out of what is there to take, no count can be negative at any time within the leap
// either.
void Leaper::draw_firings(double length) {
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    Share& it = shares_[i];
    const double mean = length * it.middle_rate;
    it.made = 0;
    it.firings =
        mean > 0
            ? static_cast<double>(boost::random::poisson_distribution<std::int64_t, double>(mean)(random_))
            : 0;
    if (it.firings == 0) continue;
    for (const auto& [offset, change] : network_.changes_of(i)) {
      if (change < 0 && strides_[offset] > 0) {
        it.firings = std::min(it.firings, std::floor(saved_[offset] / -change));
      }
    }
    for (const auto& [offset, change] : network_.changes_of(i)) {
      saved_[offset] += std::min(change, 0.0) * it.firings;
    }
  }
}

void Leaper::carry_out(double end) {
  const double from = path_.t;
  const std::uint64_t key = random_();
  for (double t = -1; t < end;) {
    t = std::clamp(path_.next_row(), from, end);
    path_.pass_time((path_.t + t) / 2);
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      Share& it = shares_[i];
      const double made =
          t < end ? firings_within((t - from) / (end - from), it.firings, key + i) : it.firings;
      network_.fire(i, made - std::exchange(it.made, made), path_.state);
    }
    path_.hold_until(t);
  }
}

}  // namespace epic
