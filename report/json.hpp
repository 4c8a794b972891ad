#pragma once

#include <nlohmann/json.hpp>

#include <string>
#include <vector>

#include "compiler/check/conservation.hpp"
#include "support/diagnostic.hpp"

namespace epic::report {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as a file's name may hold, are replaced.
std::string json_text(const Json& value);
inline std::string json_line(const Json& value) { return json_text(value) + '\n'; }

/// Appends a key that is known to be new, without the search that makes large objects quadratic.
void add_member(Json& object, std::string key, Json value);

/// Null without a calendar.
Json date_json(const Calendar& calendar, double t);

Json diagnostics_json(const std::vector<Diagnostic>& diagnostics);
Json laws_json(const Model& model, const std::vector<Law>& laws);

}  // namespace epic::report
