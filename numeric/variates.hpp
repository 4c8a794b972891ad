#pragma once

#include <bit>
#include <span>

#include "numeric/distribution.hpp"
#include "numeric/random.hpp"

// Exact random variates, made side by side in vector lanes. Each rests on its own key and arguments alone,
// and so not on its neighbours, or on the order of the work. A CPU without fused multiply-adds rounds
// differently. Each array has a value for each key, and none overlaps another.
namespace epic {

using VariateKeys = std::span<const std::uint64_t>;

/// The keys that a run has at one time are `key_at(run, t) + key_of_site(site)`.
inline std::uint64_t key_at(std::uint64_t run, double t) {
  return Random::mix(run + Random::mix(std::bit_cast<std::uint64_t>(t + 0.0)));
}
constexpr std::uint64_t key_of_site(std::uint64_t site) { return site * 0xD1B54A32D192ED03U; }

/// With a mean of 0 and a standard deviation of 1.
void draw_normals(VariateKeys keys, std::span<double> values);
/// With a rate of 1. The shapes are positive and finite.
void draw_gammas(VariateKeys keys, std::span<const double> shapes, std::span<double> values);
/// The means are from 0 to 9e15.
void draw_poissons(VariateKeys keys, std::span<const double> means, std::span<double> values);
/// The trials are whole numbers up to 9e15.
void draw_binomials(VariateKeys keys, std::span<const double> trials, std::span<const double> chances,
                    std::span<double> values);

/// How many of each count leave, each with a chance of 1 - exp(-hazard). A hazard may be infinite.
void draw_leavers(VariateKeys keys, std::span<const double> counts, std::span<const double> hazards,
                  std::span<double> values);

/// Those of a random assignment, given one array of arguments after another. NaN for arguments that the
/// distribution cannot have.
void draw_variates(Distribution distribution, VariateKeys keys, std::span<const double> arguments,
                   std::span<double> values);

}  // namespace epic
