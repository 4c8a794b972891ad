#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"
#include "plot/scene.hpp"

namespace epic::plot {

/// Results as text. The first row is the heading, unless it is empty.
struct ResultTable {
  std::string title;
  std::vector<std::vector<std::string>> rows;
};

struct Report {
  /// Null for a report on data alone.
  const Model* model;
  const Scene& scene;
  std::vector<ResultTable> results;
  std::vector<std::string> notes;
  std::vector<SourcePtr> sources;
  std::string command;
};

/// One page that needs no other file and no network. Throws MissingLibrary.
std::string to_html(const Report& report);

}  // namespace epic::plot
