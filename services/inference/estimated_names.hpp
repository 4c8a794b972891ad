#pragma once

#include <string>
#include <vector>

#include "compiler/model/dependence.hpp"

namespace epic::services {

/// Reads lists such as `beta=0..5,gamma~lognormal(0,1)`, for one model or several. Methods throw TaskError.
class EstimatedNames {
 public:
  explicit EstimatedNames(const std::vector<std::string>& lists);

  /// The elements that the model has of those named, or without any names all that have bounds or a prior. It
  /// gets their bounds, and plain numbers for their values.
  std::vector<Varied> take_from(Model& model);

  /// Refuses a name that none of the models had.
  void require_all_taken(const Model& model) const;

 private:
  struct Item {
    std::string name;
    std::optional<std::string> range{};
    std::optional<std::string> prior{};
    bool is_taken = false;

    std::optional<std::pair<double, double>> bounds(const Calendar& calendar) const;
  };

  static Item read(const std::string& whole);

  std::vector<Item> items_;
};

}  // namespace epic::services
