#pragma once

#include "explorer/live_model.hpp"

namespace epic::explorer {

/// Answers the page's questions about one model file. It never writes a file.
class Explorer {
 public:
  /// Reads all that the request names. Throws TaskError.
  Explorer(ServeRequest request, const services::Context& context);
  Explorer(const Explorer&) = delete;
  Explorer& operator=(const Explorer&) = delete;
  ~Explorer() = default;

  /// After this, the process reads only in the model's folder.
  void confine() const;

  /// The file's present text, and a version that also changes with what it imports.
  Json file();
  /// These two take the page's text and settings, and throw Json::exception if those are malformed.
  Json run(const Json& question);
  Json source(const Json& question);

  // For a fit of the page's model.
  ModelFile file_for(const Json& question);
  bool is_edited(const Json& question);
  /// By which a command names it: once it has been edited, the name of the page's download.
  std::string path_for(const Json& question);
  /// The scenarios, the values and the solver.
  GivenOptions options_for(const Json& question);
  /// Those of the command line, if it names any.
  const std::optional<std::string>& data() const { return request_.problem.data.table.bytes; }

 private:
  std::string version() const;
  std::string text_for(const Json& question);
  std::vector<std::string> scenarios_for(const Json& question) const;
  LiveModel& model_for(const Json& question);

  ServeRequest request_;
  std::string path_;
  ModelFile file_;
  std::string file_stamp_;
  /// The last one asked about, and what it was made from.
  std::optional<LiveModel> model_;
  std::string key_;
  std::string made_at_;
};

}  // namespace epic::explorer
