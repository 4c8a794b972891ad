#include "cli/serve/explorer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/dispatch.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/capture.hpp"
#include "compiler/jit/code_cache.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

namespace fs = std::filesystem;

std::string digest_of(const std::string& text) { return fmt::format("{:x}", std::hash<std::string>()(text)); }

WarmModel::Values values_in(const Json& question) {
  return question.value("values", Json::object()).get<WarmModel::Values>();
}

// A message about the page's own text has the words that it points at.
Json page_diagnostics(const std::vector<Diagnostic>& diagnostics, const Source* text) {
  Json list = diagnostics_json(diagnostics);
  for (std::size_t i = 0; i < diagnostics.size(); ++i) {
    const Span& span = diagnostics[i].span;
    if (span.source && span.source.get() == text) {
      list[i]["excerpt"] = span.text().substr(0, span.text().find('\n'));
    }
  }
  return list;
}

}  // namespace

Explorer::Explorer(Arguments arguments)
    : arguments_(std::move(arguments)),
      file_(find_model(arguments_)),
      file_stamp_(stamp_of(arguments_.model)) {
  const Request request = request_from(arguments_);
  // A fault in the text can be mended on the page, but not one in a flag.
  const LoadedModel first = load_model(file_, request);
  if (!first.model && status_of(first.diagnostics) == Status::Usage && arguments_.data.file.empty()) {
    throw Refusal(Status::Usage, first.diagnostics);
  }
  arguments_.parameter_files.clear();
  arguments_.settings.clear();
  for (const SourcePtr& it : request.settings) arguments_.settings.push_back(it->text());
  if (arguments_.data.file.empty()) return;
  try {
    data_ = read_data_bytes(arguments_.data.file);
  } catch (const UnreadableText& fault) {
    throw unreadable_data(arguments_.data.file, fault);
  }
  arguments_.data.given_bytes = &data_;
}

void Explorer::confine() const {
  reuse_compiled_code();
  confine_reading(file_.folder ? fs::absolute(arguments_.model).parent_path() : "",
                  file_.folder ? arguments_.model : "");
}

// The folder's own stamp shows a file that was missing, once it is there.
std::string Explorer::version() const {
  if (!file_.folder) return "";
  std::string stamps = stamp_of(*file_.folder / ".");
  for (const std::string& path : model_ ? model_->loaded().files : std::vector<std::string>{}) {
    stamps += stamp_of(path);
  }
  return digest_of(stamps);
}

Json Explorer::file() {
  Json fault;
  if (const std::string stamp = stamp_of(arguments_.model); file_.folder && stamp != file_stamp_) {
    try {
      refusing_faults([&] { file_ = read_model_file(arguments_.model); });
      file_stamp_ = stamp;
    } catch (const UnreadableText& unreadable) {
      fault = unreadable.what();
    } catch (const Refusal& refusal) {
      fault = refusal.diagnostics.front().message;
    }
  }
  return {{"name", fs::path(arguments_.model).stem().string() + ".epi"},
          {"text", file_.source->text()},
          {"version", version()},
          {"fault", fault},
          {"scenario", arguments_.scenarios.empty() ? "" : arguments_.scenarios.back()},
          {"log", arguments_.logarithmic}};
}

LiveModel& Explorer::model_for(const Json& question) {
  const std::string text =
      question.contains("source") ? question["source"].get<std::string>() : file()["text"].get<std::string>();
  const std::string end = question.value("t", "");
  const std::string scenario =
      question.value("scenario", arguments_.scenarios.empty() ? "" : arguments_.scenarios.back());
  const std::string key = json_text({text, end, scenario});
  if (model_ && key == key_ && version() == made_at_) return *model_;

  Arguments arguments = arguments_;
  if (!end.empty()) arguments.end = end;
  // The page chooses the last scenario, and those before it stay.
  if (!arguments.scenarios.empty()) arguments.scenarios.pop_back();
  if (!scenario.empty()) arguments.scenarios.push_back(scenario);
  ModelFile edited = file_;
  edited.warnings.clear();
  edited.source = flag_source(file_.source->name(), text);
  model_.emplace(std::move(edited), std::move(arguments));
  key_ = key;
  made_at_ = version();
  return *model_;
}

Json Explorer::run(const Json& question) {
  const Capture unheard;
  Json reply = Json::object();
  std::vector<Diagnostic> diagnostics;
  try {
    refusing_faults([&] {
      LiveModel& model = model_for(question);
      diagnostics = model.loaded().diagnostics;
      if (!model.loaded().model) return;
      const std::string id = digest_of(key_ + made_at_);
      reply["id"] = id;
      if (question.value("known", "") != id) reply["model"] = model.description();
      model.run(values_in(question),
                {std::clamp(question.value("width", 716.0), 280.0, 2400.0), question.value("log", false)},
                reply, diagnostics);
    });
  } catch (const Refusal& refusal) {
    std::ranges::copy_if(refusal.diagnostics, std::back_inserter(diagnostics),
                         [](const Diagnostic& it) { return it.severity == Severity::Error; });
  }
  reply["diagnostics"] =
      page_diagnostics(diagnostics, model_ ? model_->loaded().sources.front().get() : nullptr);
  reply["compilations"] = compilation_count();
  return reply;
}

Json Explorer::source(const Json& question) {
  const Capture unheard;
  Json reply;
  try {
    refusing_faults([&] { reply = model_for(question).text_with(values_in(question)); });
  } catch (const Refusal& refusal) {
    reply = {{"diagnostics", diagnostics_json(refusal.diagnostics)}};
  }
  return reply;
}

}  // namespace epic::cli
