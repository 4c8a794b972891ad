#pragma once

#include "analysis/continuation/diagram.hpp"
#include "report/json.hpp"
#include "report/page.hpp"

namespace epic::report {

Json json_of(const Model& model, const BifurcationDiagram& diagram);
std::vector<plot::ResultTable> tables_of(const BifurcationDiagram& diagram);
Page page_of(const LoadedModel& loaded, const BifurcationDiagram& diagram);

}  // namespace epic::report
