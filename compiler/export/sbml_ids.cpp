#include "compiler/export/sbml_ids.hpp"

#include <fmt/core.h>

#include <array>

#include "support/text.hpp"

namespace epic {
namespace {

std::string ascii_name(std::string_view name) {
  constexpr std::array greek{"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                             "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                             "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                             "phi",     "chi",  "psi",   "omega"};
  std::string plain;
  while (!name.empty()) {
    const char32_t letter = take_code_point(name);
    if (letter < 0x80 && continues_name(letter)) {
      plain += static_cast<char>(letter);
    } else if (letter >= U'α' && letter <= U'ω') {
      plain += greek[letter - U'α'];
    } else if (letter >= U'₀' && letter <= U'₉') {
      plain += static_cast<char>('0' + (letter - U'₀'));
    } else if (letter >= 0x80) {
      plain += fmt::format("u{:x}", static_cast<std::uint32_t>(letter));
    } else if (name.find_first_not_of("])+") != std::string_view::npos && !plain.ends_with('_')) {
      plain += '_';
    }
  }
  return plain.empty() || plain[0] <= '9' ? "_" + plain : plain;
}

}  // namespace

SbmlIds::SbmlIds(const Model& model) : model_(model) {
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if (symbol.binders.empty() && ascii_name(symbol.name) == symbol.name) of(id, 0);
  }
}

const std::string& SbmlIds::of(SymbolId id, std::size_t element) {
  std::string& own = ids_[{id, element}];
  if (own.empty()) {
    own = fresh(model_.element_name(model_.symbols[id].name, model_.symbols[id].binders, element));
  }
  return own;
}

std::string SbmlIds::fresh(const std::string& name) {
  const std::string plain = ascii_name(name);
  std::string id = plain;
  while (!taken_.insert(id).second) id = fmt::format("{}_{}", plain, 1 + ++repeats_[plain]);
  return id;
}

}  // namespace epic
