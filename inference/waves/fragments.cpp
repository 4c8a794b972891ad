#include "inference/waves/fragments.hpp"

#include <algorithm>

namespace epic {
namespace {

// Running means and co-moments, which lose no digits to cancellation.
struct Regression {
  double count = 0;
  double mean_t = 0;
  double mean_y = 0;
  double tt = 0;
  double ty = 0;
  double yy = 0;

  void add(const Regression& other) {
    const double dt = other.mean_t - mean_t;
    const double dy = other.mean_y - mean_y;
    const double share = other.count / (count + other.count);
    tt += other.tt + count * share * dt * dt;
    ty += other.ty + count * share * dt * dy;
    yy += other.yy + count * share * dy * dy;
    mean_t += share * dt;
    mean_y += share * dy;
    count += other.count;
  }

  double sum_of_squares() const { return std::max(yy - ty * ty / tt, 0.0); }
};

// A running total is far smoother than its errors are, so misfit below 3% earns no further fragment.
double criterion(double sum_of_squares, double count, std::size_t fragments) {
  constexpr double noise = 0.03;
  return count * std::log(sum_of_squares / count + noise * noise) +
         3 * static_cast<double>(fragments) * std::log(count);
}

}  // namespace

std::vector<ExponentialFit> fit_fragments(Totals totals, std::optional<std::size_t> count) {
  constexpr std::size_t max_blocks = 3000;
  constexpr std::size_t max_unasked = 30;
  std::vector<Total> kept;
  std::ranges::copy_if(totals, std::back_inserter(kept), [](const Total& it) { return it.value > 0; });
  if (kept.size() < 3) return {};

  // The work grows with the square of the places to break at, so a long series breaks only between blocks.
  const std::size_t stride = (kept.size() + max_blocks - 1) / max_blocks;
  std::vector<Regression> blocks((kept.size() + stride - 1) / stride);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    blocks[i / stride].add({1, kept[i].t, std::log(kept[i].value)});
  }

  struct Best {
    double cost = HUGE_VAL;
    std::size_t last_break = 0;
  };
  const std::size_t most = count.value_or(max_unasked);
  std::vector best(blocks.size() + 1, std::vector<Best>(most + 1));
  best[0][0].cost = 0;
  for (std::size_t end = 1; end <= blocks.size(); ++end) {
    Regression fragment;
    for (std::size_t begin = end; begin-- > 0;) {
      fragment.add(blocks[begin]);
      if (fragment.count < 3) continue;
      const double cost = fragment.sum_of_squares();
      for (std::size_t k = 1; k <= most; ++k) {
        if (best[begin][k - 1].cost + cost < best[end][k].cost) {
          best[end][k] = {best[begin][k - 1].cost + cost, begin};
        }
      }
    }
  }

  std::size_t chosen = 1;
  const auto score = [&](std::size_t k) {
    return criterion(best.back()[k].cost, static_cast<double>(kept.size()), k);
  };
  for (std::size_t k = 2; k <= most && std::isfinite(best.back()[k].cost); ++k) {
    if (count || score(k) < score(chosen)) chosen = k;
  }
  std::vector<ExponentialFit> fragments(chosen);
  for (std::size_t end = blocks.size(); chosen > 0; --chosen) {
    const std::size_t begin = best[end][chosen].last_break;
    fragments[chosen - 1] =
        *fit_exponential(Totals(kept).first(std::min(end * stride, kept.size())).subspan(begin * stride), 0);
    end = begin;
  }
  return fragments;
}

}  // namespace epic
