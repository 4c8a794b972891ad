#pragma once

#include "plot/scene.hpp"
#include "report/json.hpp"

namespace epic::report {

/// For a front that draws on a device of its own. Colours are #RRGGBBAA.
Json json_of(const plot::Scene& scene);

}  // namespace epic::report
