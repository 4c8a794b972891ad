#include "analysis/infection/names.hpp"

#include <algorithm>
#include <cctype>
#include <initializer_list>

#include "analysis/infection/infected.hpp"

namespace epic {
namespace {

std::string in_lower_case(std::string_view word) {
  std::string lower(word);
  std::ranges::transform(lower, lower.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return lower;
}

bool begins_with_any(std::string_view word, std::initializer_list<std::string_view> stems) {
  const std::string lower = in_lower_case(word);
  return std::ranges::any_of(stems, [&](std::string_view stem) { return lower.starts_with(stem); });
}

}  // namespace

std::string qualifier_of(const Model& model, SymbolId state) {
  std::string name = in_lower_case(declared_name(model, state));
  if (names_hosts(name) || names_vectors(name)) return name;
  const std::size_t gap = name.find('_');
  return name.substr(gap != std::string::npos ? gap + 1 : 1);
}

bool names_hosts(std::string_view word) { return begins_with_any(word, {"hum", "host", "people", "person"}); }

bool names_vectors(std::string_view word) {
  return begins_with_any(word, {"vec", "mos", "tick", "snail", "fly", "flies", "flea", "midge"});
}

bool is_named_removed(const Model& model, SymbolId state) {
  const std::string& name = declared_name(model, state);
  return ((name.starts_with('R') || name.starts_with('D')) && name.size() <= 2) || name == "r" ||
         begins_with_any(name, {"r_", "recov", "remov", "dead"});
}

bool is_named_immunised(const Model& model, SymbolId state) {
  const std::string& name = declared_name(model, state);
  return (name.starts_with('V') && name.size() <= 3) || begins_with_any(name, {"v_", "vac", "vax", "immun"});
}

}  // namespace epic
