#pragma once

#include <optional>
#include <string>

#include "analysis/ensemble/design.hpp"

namespace epic::cli {

/// The parameter or initial value, or the one element, that goes by this name.
std::optional<Varied> find_varied(const Model& model, const std::string& name);

/// What to tell someone who has given a name that find_varied does not know.
std::string advice_on_varied(const Model& model, const std::string& name);

/// As `S["80+"] = 1.5`, which --set reads.
std::string setting_of(const std::string& name, double value);

/// One set for each row of a table. The names pick its columns; without any, every column must name
/// something. Prints warnings, and throws Refusal.
Factor factor_from_table(const std::string& path, const Model& model, std::vector<Varied> picked);

}  // namespace epic::cli
