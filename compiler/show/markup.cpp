#include "compiler/show/markup.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace epic {
namespace {

constexpr auto greek = std::to_array<GreekLetter>(
    {{"alpha", "α"},    {"beta", "β"},   {"gamma", "γ"},   {"delta", "δ"},  {"varepsilon", "ε"},
     {"epsilon", "ϵ"},  {"zeta", "ζ"},   {"eta", "η"},     {"theta", "θ"},  {"vartheta", "ϑ"},
     {"iota", "ι"},     {"kappa", "κ"},  {"lambda", "λ"},  {"mu", "μ"},     {"mu", "µ"},
     {"nu", "ν"},       {"xi", "ξ"},     {"pi", "π"},      {"rho", "ρ"},    {"sigma", "σ"},
     {"varsigma", "ς"}, {"tau", "τ"},    {"upsilon", "υ"}, {"varphi", "φ"}, {"phi", "ϕ"},
     {"chi", "χ"},      {"psi", "ψ"},    {"omega", "ω"},   {"Gamma", "Γ"},  {"Delta", "Δ"},
     {"Theta", "Θ"},    {"Lambda", "Λ"}, {"Xi", "Ξ"},      {"Pi", "Π"},     {"Sigma", "Σ"},
     {"Upsilon", "Υ"},  {"Phi", "Φ"},    {"Psi", "Ψ"},     {"Omega", "Ω"}});

}  // namespace

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    switch (c) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

std::optional<GreekLetter> greek_letter(std::string_view word) {
  const auto* found = std::ranges::find_if(
      greek, [&](const GreekLetter& it) { return it.command == word || it.letter == word; });
  return found != greek.end() ? std::optional(*found) : std::nullopt;
}

NameParts split_name(std::string name) {
  for (std::size_t at = 0; (at = name.find("\xE2\x82", at)) != std::string::npos && at + 2 < name.size();
       ++at) {
    const int digit = static_cast<unsigned char>(name[at + 2]) - 0x80;
    if (digit <= 9) name.replace(at, 3, 1, static_cast<char>('0' + digit));
  }
  const std::size_t cut = name.find('_', 1);
  if (cut != std::string::npos && cut + 1 < name.size()) return {name.substr(0, cut), name.substr(cut + 1)};
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  return {name.substr(0, digits), name.substr(digits)};
}

}  // namespace epic
