#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/output/result_file.hpp"
#include "tables/calendar.hpp"

// The file of --save, which --params reads.
namespace epic::cli {

/// Nothing without --save. Throws Refusal.
std::optional<ResultFile> open_saved(const Arguments& arguments, const std::vector<std::string>& inputs);

/// Comments that say where the values come from.
std::string saved_heading(const Arguments& arguments, std::optional<Date> origin);

}  // namespace epic::cli
