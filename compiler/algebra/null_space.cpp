#include "compiler/algebra/null_space.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace epic {
namespace {

bool is_non_negative(const SparseVector& vector) {
  return std::ranges::all_of(vector, [](const auto& entry) { return entry.second.sign() > 0; });
}

Rational entry_at(const SparseVector& vector, std::size_t position) {
  const auto entry = vector.find(position);
  return entry != vector.end() ? entry->second : Rational(0);
}

void scale_to_coprime_integers(SparseVector& vector) {
  Rational divisor = 0;
  for (const auto& [position, value] : vector) divisor = common_divisor(divisor, value);
  for (auto& [position, value] : vector) value = value / divisor;
}

// Whether `inner` has no entry, among the settled positions, where both others have none.
bool lies_within(const SparseVector& inner, const SparseVector& a, const SparseVector& b,
                 const std::set<std::size_t>& unsettled) {
  return std::ranges::all_of(inner, [&](const auto& entry) {
    return a.contains(entry.first) || b.contains(entry.first) || unsettled.contains(entry.first);
  });
}

// The double description method: the edges of the cone of non-negative vectors in the span of a basis in
// which each vector has one position to itself.
std::vector<SparseVector> non_negative_rays(std::vector<SparseVector> rays, Budget& budget) {
  std::set<std::size_t> unsettled;
  for (const SparseVector& ray : rays) {
    for (const auto& [position, value] : ray) {
      if (value.sign() < 0) unsettled.insert(position);
    }
  }
  while (!unsettled.empty()) {
    const std::size_t position = *unsettled.begin();
    budget.spend(rays.size());
    std::vector<SparseVector> kept;
    for (const SparseVector& low : rays) {
      const Rational deficit = -entry_at(low, position);
      if (deficit.sign() <= 0) {
        kept.push_back(low);
        continue;
      }
      for (const SparseVector& high : rays) {
        const Rational surplus = entry_at(high, position);
        if (surplus.sign() <= 0) continue;
        budget.spend(rays.size());
        const bool adjacent = std::ranges::none_of(rays, [&](const SparseVector& other) {
          return &other != &low && &other != &high && lies_within(other, low, high, unsettled);
        });
        if (adjacent) add_scaled(kept.emplace_back(low), high, deficit / surplus, budget);
      }
    }
    rays = std::move(kept);
    unsettled.erase(position);
  }
  return rays;
}

}  // namespace

void add_scaled(SparseVector& sum, const SparseVector& addend, const Rational& factor, Budget& budget) {
  for (const auto& [position, value] : addend) {
    const auto entry = sum.try_emplace(position).first;
    entry->second += value * factor;
    budget.spend_on(entry->second);
    if (entry->second.is_zero()) sum.erase(entry);
  }
}

bool Echelon::add(SparseVector vector) {
  while (!vector.empty()) {
    const auto [position, value] = *vector.rbegin();
    const auto [row, is_new] = rows_.try_emplace(position);
    if (is_new) {
      if (value == 1) {
        row->second = std::move(vector);
      } else {
        add_scaled(row->second, vector, 1 / value, budget_);
      }
      return true;
    }
    add_scaled(vector, row->second, -value, budget_);
  }
  return false;
}

std::map<std::size_t, SparseVector> Echelon::reduced() && {
  for (auto& [last, row] : rows_) {
    std::vector<std::pair<const SparseVector*, Rational>> earlier;
    for (const auto& [position, value] : row) {
      const auto other = rows_.find(position);
      if (position != last && other != rows_.end()) earlier.emplace_back(&other->second, -value);
    }
    for (const auto& [other, factor] : earlier) add_scaled(row, *other, factor, budget_);
  }
  return std::move(rows_);
}

NullSpace::NullSpace(std::size_t size, Budget& budget) : budget_(budget), zero_(size), parents_(size + 1) {
  std::iota(parents_.begin(), parents_.end(), 0);
}

std::size_t NullSpace::class_of(std::size_t position) {
  while (parents_[position] != position) position = parents_[position] = parents_[parents_[position]];
  return position;
}

// A class is named by its last member, so the class of zeros keeps its name.
void NullSpace::require_equal(std::size_t a, std::size_t b) {
  const std::size_t one = class_of(a);
  const std::size_t other = class_of(b);
  parents_[std::min(one, other)] = std::max(one, other);
}

SparseVector NullSpace::over_classes(const SparseVector& coefficients) {
  SparseVector merged;
  for (const auto& [position, value] : coefficients) {
    const auto [entry, is_new] = merged.try_emplace(class_of(position), value);
    if (!is_new) entry->second += value;
  }
  std::erase_if(merged, [&](const auto& entry) { return entry.first == zero_ || entry.second.is_zero(); });
  return merged;
}

void NullSpace::require(const SparseVector& coefficients) {
  SparseVector merged = over_classes(coefficients);
  if (merged.size() == 1) {
    require_zero(merged.begin()->first);
  } else if (merged.size() == 2 && merged.begin()->second == -merged.rbegin()->second) {
    require_equal(merged.begin()->first, merged.rbegin()->first);
  } else if (!merged.empty()) {
    budget_.spend(merged.size());
    constraints_.insert(std::move(merged));
  }
}

std::vector<SparseVector> NullSpace::generators() {
  // Later merges may have turned earlier constraints into simple ones.
  for (const SparseVector& constraint : std::exchange(constraints_, {})) require(constraint);
  Echelon echelon(budget_);
  for (const SparseVector& constraint : constraints_) echelon.add(over_classes(constraint));
  const auto rows = std::move(echelon).reduced();

  std::map<std::size_t, std::vector<std::size_t>> members;
  for (std::size_t position = 0; position < zero_; ++position) {
    if (class_of(position) != zero_) members[class_of(position)].push_back(position);
  }
  std::map<std::size_t, SparseVector> by_free_class;
  for (const auto& [name, positions] : members) {
    if (!rows.contains(name)) by_free_class[name][name] = 1;
  }
  for (const auto& [bound, row] : rows) {
    for (const auto& [name, value] : row) {
      if (name != bound) by_free_class[name][bound] = -value;
    }
  }
  std::vector<SparseVector> vectors;
  for (auto& [name, vector] : by_free_class) vectors.push_back(std::move(vector));

  if (!std::ranges::all_of(vectors, is_non_negative)) {
    try {
      Budget search(3'000'000);
      for (SparseVector& ray : non_negative_rays(vectors, search)) vectors.push_back(std::move(ray));
    } catch (const OverBudget&) {  // NOLINT(bugprone-empty-catch): the signed basis is still exact
    }
  }
  std::vector<SparseVector> expanded;
  for (SparseVector& vector : vectors) {
    scale_to_coprime_integers(vector);
    SparseVector& weights = expanded.emplace_back();
    for (const auto& [name, value] : vector) {
      budget_.spend(members[name].size());
      for (const std::size_t position : members[name]) weights.emplace_hint(weights.end(), position, value);
    }
  }
  std::ranges::stable_sort(expanded, {},
                           [](const SparseVector& it) { return std::pair(!is_non_negative(it), it.size()); });
  return expanded;
}

}  // namespace epic
