#include "petab/manifest.hpp"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>

#include "petab/problem.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic::petab {
namespace {

class ManifestReader {
 public:
  explicit ManifestReader(const std::filesystem::path& path) : folder_(path.parent_path()) {
    manifest_.source = source_at(path, {}, limits::model_bytes);
  }

  Manifest read() && {
    try {
      read_root(YAML::Load(manifest_.source->text()));
    } catch (const YAML::Exception& fault) {
      throw FileFault(span_at(fault.mark), "this is not the YAML of a PEtab problem: " + fault.msg,
                      "compare it with the specification's example");
    }
    return std::move(manifest_);
  }

 private:
  Span span_at(const YAML::Mark& mark) const {
    const std::size_t begin =
        std::min(static_cast<std::size_t>(std::max(mark.pos, 0)), manifest_.source->text().size());
    return {manifest_.source, begin, manifest_.source->line_end(begin)};
  }

  SourcePtr source_at(const std::filesystem::path& path, const Span& named_at, std::size_t limit) {
    try {
      refuse_special_file(path);
      manifest_.paths.push_back(path.string());
      return make_source(path.string(), decode_text(read_bytes(path, limit)));
    } catch (const UnreadableText& fault) {
      throw FileFault(named_at, fmt::format("cannot read {}: {}", path.string(), fault.what()),
                      "a problem's paths start from the folder of its YAML file");
    }
  }

  SourcePtr file_named(const YAML::Node& node, std::size_t limit) {
    const auto name = node.as<std::string>();
    if (name.find("://") != std::string::npos)
      refuse_feature(span_at(node.Mark()), "files at a URL", "download it, and give its path");
    return source_at(folder_ / name, span_at(node.Mark()), limit);
  }

  // One name, or a list of them.
  std::vector<SourcePtr> files_under(const YAML::Node& owner, const char* key) {
    const YAML::Node node = owner[key];
    if (!node || node.IsNull()) return {};
    if (!node.IsSequence()) return {file_named(node, limits::table_bytes)};
    std::vector<SourcePtr> files;
    for (const YAML::Node& it : node) files.push_back(file_named(it, limits::table_bytes));
    return files;
  }

  void read_root(const YAML::Node& root) {
    if (!root.IsMap() || !root["format_version"]) {
      throw FileFault(span_at({}), "this file has no format_version, so it is not a PEtab problem",
                      "name the YAML file that lists the model and the tables");
    }
    const auto version = root["format_version"].as<std::string>();
    const std::string major = version.substr(0, version.find('.'));
    if (major != "1" && major != "2")
      refuse_feature(span_at(root["format_version"].Mark()), "version " + printable(version),
                     "use version 1 or 2");
    manifest_.version = major == "1" ? 1 : 2;
    for (const auto& it : root["extensions"] ? root["extensions"] : YAML::Node()) {
      if (it.second.IsMap() && !it.second["required"].as<bool>(true)) continue;
      refuse_feature(span_at(root["extensions"].Mark()), "extensions",
                     "leave out what the problem does not require");
    }
    manifest_.parameters = files_under(root, root["parameter_files"] ? "parameter_files" : "parameter_file");
    const YAML::Node problems = root["problems"];
    if (problems && problems.size() != 1)
      refuse_feature(span_at(problems.Mark()), "list of several problems",
                     "join them in one problem of version 2");
    read_lists(problems ? problems[0] : root);
    if (manifest_.models.empty() || manifest_.measurements.empty()) {
      throw FileFault(
          span_at({}),
          fmt::format("this problem names no {}", manifest_.models.empty() ? "model" : "measurement_files"),
          "add its file");
    }
  }

  void read_lists(const YAML::Node& problem) {
    const std::vector<SourcePtr> sbml = files_under(problem, "sbml_files");
    if (sbml.size() > 1)
      refuse_feature(span_at(problem["sbml_files"].Mark()), "several sbml_files",
                     "use version 2, whose measurements name their model");
    if (!sbml.empty()) manifest_.models["model"] = sbml.front();
    for (const auto& it : problem["model_files"] ? problem["model_files"] : YAML::Node()) {
      if (const auto language = it.second["language"].as<std::string>("sbml"); language != "sbml") {
        refuse_feature(span_at(it.second.Mark()), "models in " + printable(language),
                       "export the model as SBML");
      }
      manifest_.models[it.first.as<std::string>()] = file_named(it.second["location"], limits::sbml_bytes);
    }
    manifest_.observables = files_under(problem, "observable_files");
    manifest_.conditions = files_under(problem, "condition_files");
    manifest_.experiments = files_under(problem, "experiment_files");
    manifest_.measurements = files_under(problem, "measurement_files");
    manifest_.mappings = files_under(problem, "mapping_files");
  }

  std::filesystem::path folder_;
  Manifest manifest_;
};

}  // namespace

Manifest read_manifest(const std::filesystem::path& path) { return ManifestReader(path).read(); }

}  // namespace epic::petab
