#pragma once

#include "report/json.hpp"
#include "report/table.hpp"
#include "services/sources.hpp"

namespace epic::report {

Json json_of(const services::CheckResult& result);
/// Empty if the model has errors.
std::string text_of(const services::CheckResult& result, const Screen& screen);

enum class ModelForm : std::uint8_t { Odes, Latex, Stoichiometry, Diagram, Dot, Llvm };

/// Any form but the stoichiometry. Throws TaskError.
std::string model_text(const Model& model, ModelForm form, bool reduces);

/// With a row for each compartment.
std::vector<Row> stoichiometry_rows(const Model& model);
Json stoichiometry_json(const Model& model);

}  // namespace epic::report
