#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/output/table.hpp"
#include "compiler/check/conservation.hpp"

namespace epic::cli {

/// The laws for people, with a row for each family of them.
struct LawList {
  /// Empty if there is no law.
  std::vector<Row> rows;
  std::vector<std::string> remarks;

  std::string text(bool colour) const;
};

/// `drifts` may be empty.
LawList list_laws(Model model, const Laws& laws, std::span<const double> drifts);

}  // namespace epic::cli
