#pragma once

#include <optional>
#include <string>
#include <string_view>

// What LaTeX, MathML, SVG and HTML share.
namespace epic {

/// Safe as the content of an element or of an attribute, on one line.
std::string xml_text(std::string_view text);

struct GreekLetter {
  std::string_view command;
  std::string_view letter;
};

/// Takes `beta` or `β`.
std::optional<GreekLetter> greek_letter(std::string_view word);

/// `k2`, `k₂` and `beta_child` each have a subscript.
struct NameParts {
  std::string base;
  std::string subscript;
};

NameParts split_name(std::string name);

}  // namespace epic
