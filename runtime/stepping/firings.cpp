#include "runtime/stepping/firings.hpp"

#include <fmt/core.h>

#include <cmath>

#include "compiler/check/counts.hpp"
#include "numeric/variates.hpp"
#include "numeric/vectorised.hpp"
#include "runtime/segment.hpp"

namespace epic {

Firings::Firings(const StepModel& model, Method method, BlockKernels& kernels)
    : model_(model),
      order_(model.order()),
      is_binomial_(method == Method::Binomial),
      kernels_(kernels),
      is_count_(model.model().initial_state.size()) {
  for (const auto& [from, to] : ranges_of(model.model(), SymbolKind::Compartment)) {
    std::fill_n(&is_count_[from], to - from, 1);
  }
  for (const std::size_t channel : order_.channels) {
    for (const auto& [offset, change] : model.network().changes_of(channel)) {
      moves_.push_back(
          {static_cast<std::uint32_t>(places_.size()), static_cast<std::uint32_t>(offset), change});
    }
    places_.push_back(model.network().channels()[channel].place);
    sites_.push_back(key_of_site(places_.back()));
  }
  // By the compartment, so that scenarios with other reactions still share their luck.
  for (std::size_t round = 0; round + 1 < order_.rounds.size(); ++round) {
    for (std::size_t slot = order_.rounds[round]; slot < order_.rounds[round + 1]; ++slot) {
      sites_[slot] = key_of_site(((round + 1) << 32U) + order_.sources[slot - order_.rounds[round]]);
    }
  }
}

EPIC_VECTORISED void Firings::read_means(RunBlock& block, double length) {
  kernels_.evaluate(model_.rates(), block.t, block, rates_);
  const std::size_t width = block.width;
  means_.resize(places_.size() * width);
  if (width == 1) {
    for (std::size_t slot = 0; slot < places_.size(); ++slot) means_[slot] = length * rates_[places_[slot]];
  }
  for (std::size_t slot = 0; width > 1 && slot < places_.size(); ++slot) {
    const double* rates = &rates_[places_[slot] * width];
    double* means = &means_[slot * width];
#pragma omp simd
    for (std::size_t lane = 0; lane < width; ++lane) means[lane] = length * rates[lane];
  }
}

// A reaction that lacks what it uses up cannot fire, whatever its rate comes to.
void Firings::mend_means(RunBlock& block) {
  const Model& model = model_.model();
  for (std::size_t i = 0; i < means_.size(); ++i) {
    const std::size_t slot = i / block.width;
    const std::size_t lane = i % block.width;
    const double mean = means_[i];
    if (slot < order_.first_integral ? mean >= 0 && mean <= largest_count : std::isfinite(mean)) continue;
    means_[i] = 0;
    const auto changes = model_.network().changes_of(order_.channels[slot]);
    const auto is_lacking = [&](const Network::Change& it) {
      return is_count_[it.first] != 0 && block.row(it.first)[lane] < -it.second;
    };
    if (!block.is_running(lane) || std::abs(mean) < 1e-12 || std::ranges::any_of(changes, is_lacking)) {
      continue;
    }
    State state(model.initial_state.size());
    block.read_lane(lane, state);
    Evaluator evaluate(model, kernels_.constants, state, block.t);
    const Network::Channel& channel = model_.network().channels()[order_.channels[slot]];
    const Flow& flow = model_.compiled().system().written_flows[channel.flow];
    evaluate.bind(flow.loop.binders, channel.combination);
    if (mean > 0 && std::isfinite(mean)) {
      block.fail(lane, {block.t, flow.span,
                        fmt::format("{} fires over {:.0e} times in a step at t = {:.7g}, too many to count",
                                    flow.title, largest_count, block.t),
                        "shorten the run, or limit the growth"});
    } else {
      block.fail(lane,
                 broken_rate(model, flow, evaluate, block.t, rates_[channel.place * block.width + lane]));
    }
  }
}

EPIC_VECTORISED void Firings::make_keys(const RunBlock& block) {
  const std::size_t width = block.width;
  step_keys_.resize(width);
  keys_.resize(order_.first_integral * width);
  const double t = block.t;
#pragma omp simd
  for (std::size_t lane = 0; lane < width; ++lane) step_keys_[lane] = key_at(block.keys[lane], t);
  if (width == 1) {
    std::ranges::transform(std::span(sites_).first(keys_.size()), keys_.begin(),
                           [key = step_keys_[0]](std::uint64_t site) { return key + site; });
  }
  for (std::size_t slot = 0; width > 1 && slot < order_.first_integral; ++slot) {
    std::ranges::transform(step_keys_, &keys_[slot * width],
                           [site = sites_[slot]](std::uint64_t key) { return key + site; });
  }
}

// All who leave a compartment are drawn first. Each round then tells how many of them take a later exit.
EPIC_VECTORISED void Firings::draw_binomial(const RunBlock& block) {
  const std::size_t width = block.width;
  const std::size_t rounds = order_.rounds.size() - 1;
  const auto first_of = [&](std::size_t round) { return order_.rounds[std::min(round, rounds)] * width; };
  const auto size_of = [&](std::size_t round) { return first_of(round + 1) - first_of(round); };
  totals_.assign(means_.begin(), means_.begin() + static_cast<std::ptrdiff_t>(first_of(rounds)));
  for (std::size_t round = rounds; round-- > 1;) {
    double* earlier = &totals_[first_of(round - 1)];
    const double* later = &totals_[first_of(round)];
    const std::size_t size = size_of(round);
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) earlier[i] += later[i];
  }
  for (auto* array : {&counts_, &chances_}) array->resize(size_of(0));
  for (std::size_t i = 0; i < order_.sources.size(); ++i) {
    if (width == 1) counts_[i] = block.values[order_.sources[i]];
    if (width > 1) std::copy_n(block.row(order_.sources[i]), width, &counts_[i * width]);
  }
  const auto set_shares = [&](const double* parts, const double* wholes, std::size_t size) {
    double* chances = chances_.data();
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) chances[i] = wholes[i] > 0 ? parts[i] / wholes[i] : 0;
  };
  const auto keys_of = [&](std::size_t round) {
    return std::span(keys_).subspan(first_of(round), size_of(round));
  };
  set_shares(totals_.data(), counts_.data(), size_of(0));
  draw_leavers(keys_of(0), counts_, chances_, firings_);
  for (std::size_t round = 1; round < rounds; ++round) {
    const std::size_t size = size_of(round);
    double* earlier = &firings_[first_of(round - 1)];
    double* later = &firings_[first_of(round)];
    set_shares(&totals_[first_of(round)], &totals_[first_of(round - 1)], size);
    draw_binomials(keys_of(round), {earlier, size}, chances_, {later, size});
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) earlier[i] -= later[i];
  }
  const std::size_t first = first_of(rounds);
  draw_poissons(std::span(keys_).subspan(first), std::span(means_).subspan(first),
                std::span(firings_).subspan(first));
}

EPIC_VECTORISED void Firings::draw_langevin() {
  draw_normals(keys_, firings_);
  double* firings = firings_.data();
  const double* means = means_.data();
#pragma omp simd
  for (std::size_t i = 0; i < keys_.size(); ++i) firings[i] = means[i] + std::sqrt(means[i]) * firings[i];
}

// The noise may also run a reaction backwards. Either way it stops where a compartment is empty, and so keeps
// every total that the reaction keeps.
void Firings::keep_within_counts(const RunBlock& block, std::size_t slot) {
  double* firings = &firings_[slot * block.width];
  for (const auto& [offset, change] : model_.network().changes_of(order_.channels[slot])) {
    if (is_count_[offset] == 0) continue;
    const double* counts = block.row(offset);
    const double step = change;
#pragma omp simd
    for (std::size_t lane = 0; lane < block.width; ++lane) {
      firings[lane] = counts[lane] + step * firings[lane] < 0 ? counts[lane] / -step : firings[lane];
    }
  }
}

EPIC_VECTORISED void Firings::fire(RunBlock& block) {
  const std::size_t width = block.width;
  if (is_binomial_ && width == 1) {
    double* values = block.values.data();
    const double* firings = firings_.data();
    for (const auto& [slot, offset, change] : moves_) values[offset] += change * firings[slot];
    return;
  }
  for (std::size_t slot = 0; slot < order_.channels.size(); ++slot) {
    if (!is_binomial_) keep_within_counts(block, slot);
    const double* firings = &firings_[slot * width];
    for (const auto& [offset, change] : model_.network().changes_of(order_.channels[slot])) {
      double* values = block.row(offset);
      const double step = change;
      const double least = is_count_[offset] != 0 ? 0 : -HUGE_VAL;
#pragma omp simd
      for (std::size_t lane = 0; lane < width; ++lane) {
        const double value = values[lane] + step * firings[lane];
        values[lane] = value < least ? least : value;
      }
    }
  }
}

namespace {

EPIC_VECTORISED bool are_all_within(std::span<const double> values, double lowest, double highest) {
  std::size_t within = 0;
  for (const double it : values) {
    within += static_cast<std::size_t>(it >= lowest) & static_cast<std::size_t>(it <= highest);
  }
  return within == values.size();
}

}  // namespace

void Firings::step(RunBlock& block, double length) {
  read_means(block, length);
  const auto integrals = std::span(means_).subspan(order_.first_integral * block.width);
  if (!are_all_within(std::span(means_).first(means_.size() - integrals.size()), 0, largest_count) ||
      !are_all_within(integrals, -1e300, 1e300)) {
    mend_means(block);
  }
  make_keys(block);
  firings_.resize(means_.size());
  is_binomial_ ? draw_binomial(block) : draw_langevin();
  std::ranges::copy(integrals, firings_.begin() + static_cast<std::ptrdiff_t>(keys_.size()));
  fire(block);
}

}  // namespace epic
