#pragma once

#include <span>
#include <string>
#include <vector>

#include "compiler/check/conservation.hpp"
#include "report/table.hpp"

namespace epic::report {

/// The laws for people, with a row for each family of them.
struct LawList {
  /// Empty if there is no law.
  std::vector<Row> rows;
  std::vector<std::string> remarks;

  std::string text(const Screen& screen) const;
};

/// `drifts` may be empty.
LawList list_laws(Model model, const Laws& laws, std::span<const double> drifts);

}  // namespace epic::report
