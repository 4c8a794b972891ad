#pragma once

#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "plot/figure.hpp"
#include "plot/report.hpp"
#include "support/dialect.hpp"

namespace epic::report {

/// A result's figure, and what an HTML report shows beside it.
struct Page {
  plot::Figure figure;
  /// Null for a report on data alone.
  const LoadedModel* loaded = nullptr;
  std::vector<plot::ResultTable> tables{};
  std::vector<std::string> notes{};
  /// In place of the loaded one.
  const Model* model = nullptr;
};

/// How a page came about.
struct Provenance {
  std::string invocation;
  Dialect dialect;
  std::vector<Diagnostic> diagnostics{};
};

/// As ".svg", ".png" or ".html".
std::string render(const Page& page, const std::string& extension, const Provenance& provenance);

/// Comments that say where saved values come from.
std::string saved_heading(const std::string& invocation, std::optional<Date> origin);

}  // namespace epic::report
