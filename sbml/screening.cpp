#include "sbml/screening.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "data/formats/xml_parser.hpp"
#include "sbml/document.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic::sbml {
namespace {

namespace fs = std::filesystem;

Span tag_at(const SourcePtr& xml, std::size_t offset) {
  const std::size_t begin = std::min(offset, xml->text().size());
  return {xml, begin, std::min(xml->text().find_first_of(" \t\n>", begin + 1), xml->line_end(begin))};
}

class Screen {
 public:
  bool run(const SourcePtr& xml, const fs::path& path) && {
    const std::string file = identity_of(path);
    read(xml, path);
    size_of({file, ""}, {xml, 0, 0}, 0);
    return has_parts_;
  }

 private:
  /// A file, and the id of a model in it; the empty id is its main model.
  using Key = std::pair<std::string, std::string>;

  struct Definition {
    double elements = 0;
    std::vector<std::pair<Key, Span>> parts{};
    std::optional<double> flattened{};
    bool is_open = false;
  };

  static std::string identity_of(const fs::path& path) {
    std::error_code unknown;
    const fs::path canonical = fs::weakly_canonical(path, unknown);
    return (unknown ? path : canonical).string();
  }

  void check_root(const XmlElement& root, const Span& span) {
    if (root.name != "sbml") {
      throw FileFault(span, fmt::format("this is XML, but not SBML: it opens with <{}>", root.name),
                      "name an SBML file or an .epi file");
    }
    for (const char** pair = root.attributes; *pair != nullptr; pair += 2) {
      const std::string_view name = pair[0];
      const std::string_view uri = pair[1];
      if (!name.starts_with("xmlns:") || !uri.starts_with("http://www.sbml.org/sbml/level3/") ||
          uri.ends_with("/core")) {
        continue;
      }
      const std::string_view versionless = uri.substr(0, uri.rfind('/'));
      const std::string package(versionless.substr(versionless.rfind('/') + 1));
      has_parts_ = has_parts_ || package == "comp";
      if (package == "fbc") {
        refuse_feature(span, "flux balance (fbc)", "use a tool for constraint-based models, such as COBRApy");
      }
      for (const char** other = root.attributes; *other != nullptr && package != "comp"; other += 2) {
        const bool is_required = other[0] == fmt::format("{}:required", name.substr(6)) &&
                                 (other[1][0] == 't' || other[1][0] == '1');
        if (is_required) {
          refuse_feature(span, fmt::format("package '{}'", package), "export the model as core SBML");
        }
      }
    }
  }

  // As libSBML resolves it, and only where that leaves no doubt.
  static fs::path local_path(std::string_view source, const fs::path& holder, const Span& span) {
    if (source.starts_with("file:")) source.remove_prefix(source.starts_with("file:///") ? 7 : 5);
    if (source.empty() || source.starts_with("//") ||
        source.find_first_of(":?\\") != std::string_view::npos) {
      throw FileFault(
          span, fmt::format("the external model '{}' is not a local path, and epic fetches nothing", source),
          "download it, and give its path as the source");
    }
    return holder.parent_path() / source;
  }

  void read_external(const fs::path& path, const Span& span) {
    if (definitions_.contains({identity_of(path), ""})) return;
    if (++files_ > limits::imported_files) {
      throw FileFault(
          span, fmt::format("there are more external models than the limit of {}", limits::imported_files),
          "merge some of them");
    }
    try {
      refuse_special_file(path);
      // libSBML reads these bytes for itself, so they are screened as they stand.
      read(make_source(path.string(), read_bytes(path, limits::sbml_bytes)), path);
    } catch (const UnreadableText& fault) {
      throw FileFault(span, fmt::format("cannot read the external model {}: {}", path.string(), fault.what()),
                      "its path starts from the folder of the file that names it");
    }
  }

  void read(const SourcePtr& xml, const fs::path& path) {
    const std::string file = identity_of(path);
    Definition* model = &definitions_[{file, ""}];
    std::vector<std::pair<fs::path, Span>> externals;
    std::vector<std::size_t> child_counts;
    int operator_depth = 0;
    const auto open = [&](const XmlElement& it) {
      const Span span = tag_at(xml, it.offset);
      if (child_counts.empty()) check_root(it, span);
      // libSBML nests the operands of a sum, and so goes a level deeper for each.
      if (operator_depth > 0 && ++child_counts.back() > limits::sbml_operands) {
        throw FileFault(span,
                        fmt::format("a formula has more operands along one path than the limit of {}",
                                    limits::sbml_operands),
                        "name its parts with assignment rules");
      }
      child_counts.push_back(operator_depth > 0 ? child_counts.back() : 0);
      if (operator_depth > 0 || it.name == "math") ++operator_depth;
      if (it.name == "model" && child_counts.size() == 2 && !it["id"].empty()) {
        definitions_[{file, std::string(it["id"])}].parts.push_back({{file, ""}, span});
      }
      if (it.name == "modelDefinition") model = &definitions_[{file, std::string(it["id"])}];
      if (it.name == "submodel") model->parts.push_back({{file, std::string(it["modelRef"])}, span});
      if (it.name == "externalModelDefinition") {
        externals.emplace_back(local_path(it["source"], path, span), span);
        definitions_[{file, std::string(it["id"])}].parts.push_back(
            {{identity_of(externals.back().first), std::string(it["modelRef"])}, span});
      }
      ++model->elements;
    };
    const auto close = [&](std::string_view name, const std::string& /*text*/) {
      child_counts.pop_back();
      operator_depth = std::max(operator_depth - 1, 0);
      if (name == "modelDefinition") model = &definitions_[{file, ""}];
    };
    try {
      const XmlListener listener{open, close};
      XmlParser parser(listener);
      if (!xml->text().empty()) parser.parse(xml->text());
      parser.parse({});
    } catch (const XmlFault& fault) {
      throw FileFault(tag_at(xml, fault.offset), fmt::format("this XML cannot be read: {}", fault.what()),
                      "mend it here, or save or download the model again");
    }
    for (const auto& [external, span] : externals) read_external(external, span);
  }

  double size_of(const Key& key, const Span& use, std::size_t depth) {
    const auto found = definitions_.find(key);
    if (found == definitions_.end()) {
      throw FileFault(use, fmt::format("there is no model '{}'", key.second), "correct the modelRef");
    }
    Definition& definition = found->second;
    if (definition.flattened) return *definition.flattened;
    if (std::exchange(definition.is_open, true) || depth > limits::import_depth) {
      throw FileFault(use,
                      fmt::format("submodels form a cycle, or are nested deeper than the limit of {}",
                                  limits::import_depth),
                      "let no model contain itself");
    }
    double size = definition.elements;
    for (const auto& [part, span] : definition.parts) size += size_of(part, span, depth + 1);
    if (size > limits::sbml_elements) {
      throw FileFault(use,
                      fmt::format("the model has more XML elements, once flattened, than the limit of {}",
                                  limits::sbml_elements),
                      "write what repeats with an index, in an .epi file");
    }
    return definition.flattened.emplace(size);
  }

  std::map<Key, Definition> definitions_;
  std::size_t files_ = 0;
  bool has_parts_ = false;
};

}  // namespace

SourcePtr declared_as_utf8(const SourcePtr& xml) {
  std::string text = xml->text();
  const std::size_t start = std::min(text.find_first_not_of(" \t\n"), text.size());
  const std::size_t end = text.compare(start, 6, "<?xml ") == 0 ? text.find("?>", start) : std::string::npos;
  const std::size_t length = end != std::string::npos ? end + 2 : 0;
  const auto lines =
      static_cast<std::size_t>(std::ranges::count(std::string_view(text).substr(0, length), '\n'));
  text.replace(0, length, R"(<?xml version="1.0" encoding="UTF-8"?>)" + std::string(lines, '\n'));
  return make_source(xml->name(), std::move(text));
}

bool screen(const SourcePtr& xml, const fs::path& path) { return Screen().run(xml, path); }

}  // namespace epic::sbml
