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
std::string setting_of(const Model& model, const Varied& varied, double value);

/// In a table of draws, the date at t = 0. Other tools expect numbers there, so it is written as 20200301.
inline constexpr std::string_view origin_heading = "origin__";
double date_as_number(Date date);

/// Makes the value a plain number, which cuts a derived one loose from its sources.
void pin(Model& model, const Varied& varied);

/// Whether a scenario has given the value a declaration other than the baseline's.
bool is_declared_anew(const Model& baseline, const Model& scenario, const std::string& name);

/// One set for each row of a table. The names pick its columns. Without any, every column must name something
/// in one of the models, or be a sampler's bookkeeping; `remedy` ends the advice if not. Prints warnings, and
/// throws Refusal.
Factor factor_from_table(const std::string& path, const std::vector<const Model*>& models,
                         std::vector<Varied> picked, std::string_view remedy);

}  // namespace epic::cli
