#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "compiler/model/dependence.hpp"

namespace epic::cli {

/// A model that is loaded once for many runs, whose settings differ only in their numbers.
class WarmModel {
 public:
  using Values = std::map<std::string, double>;

  /// Throws Refusal.
  WarmModel(const ModelFile& file, Request request, const Values& values);

  /// False if they name other things, or differ in something that decides the model's shape.
  bool takes(const Values& values) const;

  const LoadedModel& loaded() const { return loaded_; }
  const std::vector<Varied>& varied() const { return varied_; }
  /// One for each varied value.
  std::vector<double> pick(const Values& values) const;

 private:
  LoadedModel loaded_;
  std::vector<Varied> varied_;
  /// As the values spell them.
  std::vector<std::string> names_;
  Values built_in_;
};

}  // namespace epic::cli
