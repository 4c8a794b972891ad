#include "report/page.hpp"

#include <fmt/core.h>

#include "support/text.hpp"

namespace epic::report {

std::string render(const Page& page, const std::string& extension, const Provenance& provenance) {
  const plot::Scene scene = plot::lay_out(page.figure);
  if (extension != ".html") return extension == ".png" ? plot::to_png(scene) : plot::to_svg(scene);
  plot::Report report{page.model, scene, page.tables, {}, {}, provenance.invocation};
  for (const std::string& note : page.notes) report.notes.push_back(spell(note, provenance.dialect));
  for (const Diagnostic& it : provenance.diagnostics) {
    if (it.severity != Severity::Warning) continue;
    report.notes.push_back(
        fmt::format("Warning{}: {}", it.span.source ? " at " + it.span.location() : "", it.message));
  }
  if (page.loaded != nullptr) report.sources = page.loaded->sources;
  if (page.loaded != nullptr && page.model == nullptr) report.model = &*page.loaded->model;
  return plot::to_html(report);
}

std::string saved_heading(const std::string& invocation, std::optional<Date> origin) {
  return fmt::format("# {}\n{}", printable(invocation),
                     origin ? "# t = 0 is " + format_date(*origin) + "\n" : "");
}

}  // namespace epic::report
