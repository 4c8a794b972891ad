#include "explorer/explorer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <array>
#include "compiler/jit/code_cache.hpp"
#include "support/text.hpp"

namespace epic::explorer {
namespace {

namespace fs = std::filesystem;

std::string digest_of(const std::string& text) { return fmt::format("{:x}", std::hash<std::string>()(text)); }

Values values_in(const Json& question) { return question.value("values", Json::object()).get<Values>(); }

services::Context page_context() {
  services::Context context;
  context.dialect = Dialect::Flags;
  return context;
}

std::string last_scenario(const ServeRequest& request) {
  const std::vector<std::string>& scenarios = request.problem.model.scenarios;
  return scenarios.empty() ? "" : scenarios.back();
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

Explorer::Explorer(ServeRequest request, const services::Context& context)
    : request_(std::move(request)),
      path_(request_.problem.model.path),
      file_(find_model(request_.problem.model, context)),
      file_stamp_(stamp_of(path_)) {
  services::ModelRequest& model = request_.problem.model;
  services::TableSource& data = request_.problem.data.table;
  const Request changes = request_from(model, context);
  // A fault in the text can be mended on the page, but not one in an option.
  const LoadedModel first = load_model(file_, changes);
  if (!first.model && services::status_of(first.diagnostics) == ExitStatus::Usage && !data.is_given()) {
    throw TaskError(ExitStatus::Usage, first.diagnostics);
  }
  model.parameter_files.clear();
  model.settings.clear();
  for (const SourcePtr& it : changes.settings) model.settings.push_back(it->text());
  try {
    if (data.is_given()) data.bytes = read_table_bytes(data.path, context);
  } catch (const UnreadableText& fault) {
    throw services::unreadable_data(data.path, fault);
  }
}

void Explorer::confine() const {
  reuse_compiled_code();
  confine_reading(file_.folder ? fs::absolute(path_).parent_path() : "", file_.folder ? path_ : "");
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
  if (const std::string stamp = stamp_of(path_); file_.folder && stamp != file_stamp_) {
    try {
      page_context().perform([&] { file_ = read_model_file(path_); });
      file_stamp_ = stamp;
    } catch (const UnreadableText& unreadable) {
      fault = unreadable.what();
    } catch (const TaskError& error) {
      fault = error.diagnostics.front().message;
    }
  }
  return {{"name", fs::path(path_).stem().string() + ".epi"},
          {"text", file_.source->text()},
          {"version", version()},
          {"fault", fault},
          {"scenario", last_scenario(request_)},
          {"log", request_.logarithmic}};
}

std::string Explorer::text_for(const Json& question) {
  return question.contains("source") ? question["source"].get<std::string>()
                                     : file()["text"].get<std::string>();
}

// The page chooses the last scenario, and those before it stay.
std::vector<std::string> Explorer::scenarios_for(const Json& question) const {
  const std::string chosen = question.value("scenario", last_scenario(request_));
  std::vector<std::string> scenarios = request_.problem.model.scenarios;
  if (!scenarios.empty()) scenarios.pop_back();
  if (!chosen.empty()) scenarios.push_back(chosen);
  return scenarios;
}

ModelFile Explorer::file_for(const Json& question) {
  const std::string text = text_for(question);
  ModelFile edited = file_;
  edited.warnings.clear();
  edited.source = option_source(file_.source->name(), text);
  return edited;
}

bool Explorer::is_edited(const Json& question) { return text_for(question) != text_for(Json::object()); }

std::string Explorer::path_for(const Json& question) {
  return is_edited(question) ? file()["name"].get<std::string>() : path_;
}

GivenOptions Explorer::options_for(const Json& question) {
  GivenOptions given;
  for (const std::string& it : scenarios_for(question)) given.emplace_back("scenario", it);
  for (const std::string& it : request_.problem.model.settings) given.emplace_back("set", it);
  for (const auto& [name, value] : values_in(question)) {
    given.emplace_back("set", fmt::format("{}={}", name, value));
  }
  std::ranges::copy_if(request_.given, std::back_inserter(given), [](const auto& it) {
    return std::ranges::count(std::array{"method", "dt", "rtol", "atol", "max_steps"}, it.first) > 0;
  });
  return given;
}

LiveModel& Explorer::model_for(const Json& question) {
  const std::string end = question.value("t", "");
  const std::string key = json_text({text_for(question), end, scenarios_for(question)});
  if (model_ && key == key_ && version() == made_at_) return *model_;

  ServeRequest request = request_;
  if (!end.empty()) request.problem.solver.end = end;
  request.problem.model.scenarios = scenarios_for(question);
  model_.emplace(file_for(question), std::move(request));
  key_ = key;
  made_at_ = version();
  return *model_;
}

Json Explorer::run(const Json& question) {
  services::Context context = page_context();
  Json reply = Json::object();
  try {
    context.perform([&] {
      LiveModel& model = model_for(question);
      context.report(model.diagnostics());
      if (!model.loaded().model) return;
      const std::string id = digest_of(key_ + made_at_);
      reply["id"] = id;
      if (question.value("known", "") != id) reply["model"] = model.description();
      model.run(values_in(question),
                {std::clamp(question.value("width", 716.0), 280.0, 2400.0), question.value("log", false)},
                reply, context);
    });
  } catch (TaskError& error) {
    std::erase_if(error.diagnostics, [](const Diagnostic& it) { return it.severity != Severity::Error; });
    context.report(error.diagnostics);
  }
  reply["diagnostics"] =
      page_diagnostics(context.diagnostics(), model_ ? model_->loaded().sources.front().get() : nullptr);
  reply["compilations"] = compilation_count();
  return reply;
}

Json Explorer::source(const Json& question) {
  Json reply;
  try {
    page_context().perform([&] { reply = model_for(question).text_with(values_in(question)); });
  } catch (const TaskError& error) {
    reply = {{"diagnostics", diagnostics_json(error.diagnostics)}};
  }
  return reply;
}

}  // namespace epic::explorer
