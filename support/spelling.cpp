#include "support/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "support/text.hpp"

namespace epic {
namespace {

std::u32string folded_code_points(std::string_view word) {
  const std::string folded = fold_lookalikes(word);
  std::u32string code_points;
  for (std::string_view rest = folded; !rest.empty();) code_points += take_code_point(rest);
  return code_points;
}

// Insertions, deletions, replacements and swaps of neighbours each count as one.
std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& known) {
  constexpr std::size_t max_compared = 2000;
  const std::u32string typed = folded_code_points(word);
  const std::size_t reach = std::min<std::size_t>((typed.size() + 1) / 3, 4);
  // Of two words equally far, the one of the same length is the likelier.
  std::pair<std::size_t, bool> best{reach + 1, false};
  std::optional<std::string> nearest;
  for (std::size_t i = 0; i < std::min(known.size(), max_compared); ++i) {
    const std::u32string candidate = folded_code_points(known[i]);
    if (candidate.size() > typed.size() + reach || typed.size() > candidate.size() + reach) continue;
    const std::pair distance(edit_distance(typed, candidate), candidate.size() != typed.size());
    if (distance < best && known[i] != word) {
      best = distance;
      nearest = known[i];
    }
  }
  return nearest;
}

std::optional<std::string> as_product_of_names(std::string_view word, const std::vector<std::string>& known) {
  const std::set<std::string_view> names(known.begin(), known.end());
  // factors[i] spells the first i bytes with the fewest names.
  std::vector<std::vector<std::string_view>> factors(word.size() + 1);
  for (std::size_t end = 1; end <= word.size(); ++end) {
    for (std::size_t start = 0; start < end; ++start) {
      const auto last = word.substr(start, end - start);
      if ((start > 0 && factors[start].empty()) || !names.contains(last)) continue;
      if (factors[end].empty() || factors[start].size() + 1 < factors[end].size()) {
        factors[end] = factors[start];
        factors[end].push_back(last);
      }
    }
  }
  if (factors.back().size() < 2) return std::nullopt;
  std::string product;
  for (const auto factor : factors.back()) product += fmt::format("{}{}", product.empty() ? "" : "*", factor);
  return product;
}

std::string suggest(std::string_view word, const std::vector<std::string>& known, std::string fallback) {
  const auto nearest = nearest_word(word, known);
  return nearest ? fmt::format("did you mean '{}'?", *nearest) : std::move(fallback);
}

}  // namespace epic
