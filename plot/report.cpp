#include "plot/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/show/markup.hpp"
#include "compiler/show/mathml.hpp"
#include "plot/diagram.hpp"

namespace epic::plot {
namespace {

constexpr std::string_view style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.7rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1rem; margin-bottom: 0.3rem; }
svg { max-width: 100%; height: auto; }
pre { background: #f5f6f7; padding: 0.8rem; font-size: 0.85rem; }
pre, .wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 1.4rem 0.25rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eee; }
math { display: block; math-style: normal; margin: 0.7rem 0; font-size: 1.1rem; }
)";

std::string table_html(const ResultTable& table) {
  std::string html = fmt::format("<h3>{}</h3>\n<div class=\"wide\"><table>\n", xml_text(table.title));
  for (const auto& row : table.rows) {
    html += "<tr>";
    for (const std::string& cell : row) {
      html += fmt::format("<{0}>{1}</{0}>", &row == table.rows.data() ? "th" : "td", xml_text(cell));
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

// As used, so with whatever settings and scenarios have changed.
ResultTable parameter_table(const Model& model) {
  constexpr std::size_t max_values = 16;
  ResultTable table{"Parameters", {{}}};
  for (const Symbol& symbol : model.symbols) {
    if (symbol.kind != SymbolKind::Parameter || symbol.is_in_path) continue;
    std::string values;
    for (std::size_t i = 0; i < std::min(symbol.size, max_values); ++i) {
      values += fmt::format("{}{:.7g}", i > 0 ? ", " : "", model.constants[symbol.offset + i]);
    }
    table.rows.push_back({symbol.name, symbol.size > max_values
                                           ? fmt::format("{}, and {} more", values, symbol.size - max_values)
                                           : values});
  }
  return table;
}

std::string preformatted(std::string_view text) {
  std::string html = "<pre>";
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    html += xml_text(text.substr(start, end - start)) + '\n';
    start = end + 1;
  }
  return html + "</pre>\n";
}

}  // namespace

std::string to_html(const Report& report) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, "
      "initial-scale=1\">\n<title>{0}</title>\n<style>{1}</style>\n</head>\n"
      "<body>\n<h1>{0}</h1>\n{2}<h2>Results</h2>\n{3}",
      xml_text(report.model != nullptr ? report.model->name : report.scene.title), style,
      preformatted(report.command), to_svg(report.scene));
  for (const ResultTable& table : report.results) html += table_html(table);
  for (const std::string& note : report.notes) html += fmt::format("<p>{}</p>\n", xml_text(note));

  if (report.model == nullptr) return html + "</body>\n</html>\n";
  const Model& model = *report.model;
  html += "<h2>Model</h2>\n";
  html += fits_a_diagram(model) ? diagram_svg(model) : "<p>The model is too large for a diagram.</p>\n";
  html += "<h3>Equations</h3>\n<div class=\"wide\">\n" + odes_mathml(derive_odes(model, false)) + "</div>\n";
  if (const ResultTable parameters = parameter_table(model); parameters.rows.size() > 1) {
    html += table_html(parameters);
  }

  html += "<h2>Source</h2>\n";
  for (const SourcePtr& source : report.sources) {
    html += fmt::format("<h3>{}</h3>\n{}", xml_text(source->name()), preformatted(source->text()));
  }
  return html + "</body>\n</html>\n";
}

}  // namespace epic::plot
