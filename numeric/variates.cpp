#include "numeric/variates.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/vector_width.hpp"
#include "numeric/vectorised.hpp"
#include "numeric/wide/variates.hpp"

namespace epic {
namespace {

const VariateRoutines& routines() {
  static const VariateRoutines own = with_vector_width([](auto width) { return variate_routines<width>(); });
  return own;
}

// The last few are padded to a whole vector.
void draw_by(VariateRoutines::Routine routine, VariateKeys keys, std::span<const double> first,
             std::span<const double> second, std::span<double> values) {
  constexpr std::size_t widest = 8;
  const std::size_t whole = keys.size() / widest * widest;
  if (whole > 0) routine({keys.data(), first.data(), second.data(), values.data(), whole});
  if (whole == keys.size()) return;
  const auto rest_of = [&]<class Value>(std::span<const Value> all) {
    std::array<Value, widest> rest{};
    if (!all.empty()) std::ranges::copy(all.subspan(whole, keys.size() - whole), rest.begin());
    return rest;
  };
  std::array<double, widest> last{};
  routine({rest_of(keys).data(), rest_of(first).data(), rest_of(second).data(), last.data(), widest});
  std::copy_n(last.begin(), keys.size() - whole, &values[whole]);
}

// Whether the arguments are all such as the routines above take.
EPIC_VECTORISED bool are_plain(Distribution distribution, std::span<const double> arguments,
                               std::size_t size) {
  const auto are_within = [&](std::size_t argument, double lowest, double highest, bool are_whole = false) {
    std::size_t count = 0;
    for (const double it : arguments.subspan(argument * size, size)) {
      count += static_cast<std::size_t>(it >= lowest) & static_cast<std::size_t>(it <= highest);
    }
    const auto is_whole = [](double it) { return it == std::floor(it); };
    return count == size && (!are_whole || std::ranges::all_of(arguments.first(size), is_whole));
  };
  switch (distribution) {
    case Distribution::Gamma: return are_within(0, 1e-300, 1e15) && are_within(1, 1e-300, 1e300);
    case Distribution::Poisson: return are_within(0, 0, 9e15);
    case Distribution::Binomial: return are_within(0, 0, 9e15, true) && are_within(1, 0, 1);
    default: return false;
  }
}

EPIC_VECTORISED bool draw_if_plain(Distribution distribution, VariateKeys keys,
                                   std::span<const double> arguments, std::span<double> values) {
  const std::size_t size = keys.size();
  if (!are_plain(distribution, arguments, size)) return false;
  if (distribution == Distribution::Poisson) draw_poissons(keys, arguments, values);
  if (distribution == Distribution::Binomial) {
    draw_binomials(keys, arguments, arguments.subspan(size), values);
  }
  if (distribution != Distribution::Gamma) return true;
  draw_gammas(keys, arguments, values);
  for (std::size_t i = 0; i < size; ++i) values[i] /= arguments[size + i];
  return true;
}

}  // namespace

void draw_normals(VariateKeys keys, std::span<double> values) {
  draw_by(routines().normals, keys, {}, {}, values);
}

void draw_gammas(VariateKeys keys, std::span<const double> shapes, std::span<double> values) {
  draw_by(routines().gammas, keys, shapes, {}, values);
}

void draw_poissons(VariateKeys keys, std::span<const double> means, std::span<double> values) {
  draw_by(routines().poissons, keys, means, {}, values);
}

void draw_binomials(VariateKeys keys, std::span<const double> trials, std::span<const double> chances,
                    std::span<double> values) {
  draw_by(routines().binomials, keys, trials, chances, values);
}

void draw_leavers(VariateKeys keys, std::span<const double> counts, std::span<const double> hazards,
                  std::span<double> values) {
  draw_by(routines().leavers, keys, counts, hazards, values);
}

void draw_variates(Distribution distribution, VariateKeys keys, std::span<const double> arguments,
                   std::span<double> values) {
  if (draw_if_plain(distribution, keys, arguments, values)) return;
  draw_normals(keys, values);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    Arguments own{};
    for (std::size_t k = 0; k < form_of(distribution).arity; ++k) own.at(k) = arguments[k * keys.size() + i];
    // One unusual argument must not change how its neighbours are drawn.
    if (draw_if_plain(distribution, keys.subspan(i, 1), own, values.subspan(i, 1))) continue;
    values[i] = value_at_score(distribution, own, values[i]);
  }
}

}  // namespace epic
