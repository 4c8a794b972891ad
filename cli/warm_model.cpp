#include "cli/warm_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/ensemble/varied_names.hpp"
#include "cli/model_argument.hpp"
#include "runtime/ensemble/variation.hpp"

namespace epic::cli {

WarmModel::WarmModel(const ModelFile& file, Request request, const Values& values) {
  loaded_ = load_model(file, request);
  // An element's name may need quotation marks, which only the model can place.
  for (const auto& [name, value] : values) {
    const auto varied = loaded_.model ? find_varied(*loaded_.model, name) : std::nullopt;
    request.settings.push_back(flag_source(
        "--set", varied ? setting_of(*loaded_.model, *varied, value) : fmt::format("{} = {}", name, value)));
  }
  if (!values.empty() || !loaded_.model) loaded_ = load_quietly(file, request);
  for (const auto& [name, value] : values) {
    const auto varied = find_varied(*loaded_.model, name);
    const bool is_partly_set =
        varied && !varied->element && !loaded_.model->symbols[varied->symbol].overrides.empty();
    if (!varied || is_partly_set || changes_shape(*loaded_.model, {*varied})) {
      built_in_[name] = value;
    } else {
      varied_.push_back(*varied);
      names_.push_back(name);
    }
  }
}

bool WarmModel::takes(const Values& values) const {
  return values.size() == names_.size() + built_in_.size() && std::ranges::includes(values, built_in_) &&
         std::ranges::all_of(names_, [&](const std::string& name) { return values.contains(name); });
}

std::vector<double> WarmModel::pick(const Values& values) const {
  std::vector<double> picked;
  for (const std::string& name : names_) picked.push_back(values.at(name));
  return picked;
}

}  // namespace epic::cli
