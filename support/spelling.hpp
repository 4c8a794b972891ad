#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

/// The known word that `word` most likely misspells, if any is close.
std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& known);

/// Reads `k2SignI` as `k2*Sign*I`, where it is known names run together.
std::optional<std::string> as_product_of_names(std::string_view word, const std::vector<std::string>& known);

/// "did you mean 'x'?" where a known word is close, and otherwise `fallback`.
std::string suggest(std::string_view word, const std::vector<std::string>& known, std::string fallback);

}  // namespace epic
