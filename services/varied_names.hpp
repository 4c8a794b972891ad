#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "runtime/binding.hpp"

namespace epic::services {

/// The parameter or initial value, or the one element, that goes by this name.
std::optional<Varied> find_varied(const Model& model, const std::string& name);

/// For a name such as `x@14[north]`, `x[north]`, whether or not the model's path has that value yet.
std::optional<Varied> target_in_path(const Model& model, const std::string& name);

/// Each element of an array on its own.
std::vector<Varied> elements_of(const Model& model, const Varied& whole);

/// Gives the path a value, as yet NaN, for each name such as `x@14[north]` that find_varied does not know.
/// Other names, and those whose target the model lacks, are left alone.
void add_path_columns(Model& model, const std::vector<std::string>& names);

/// What to tell someone who has given a name that find_varied does not know.
std::string advice_on_varied(const Model& model, const std::string& name);

/// As `S["80+"] = 1.5`, which is how a setting is written.
std::string setting_of(const Model& model, const Varied& varied, double value);

/// The same from a name, which need not be the model's.
std::string setting_of(const Model& model, const std::string& name, double value);

/// The request with a setting for each of the values, for those that need another load of the model. The
/// option is the one that messages blame.
Request with_values(Request request, const std::string& option, const Model& model,
                    const std::vector<Varied>& varied, std::span<const double> values);

/// Makes the value a plain number, which cuts a derived one loose from its sources.
void pin(Model& model, const Varied& varied);

/// Whether a scenario has given the value a declaration other than the baseline's.
bool is_declared_anew(const Model& baseline, const Model& scenario, const std::string& name);

}  // namespace epic::services
