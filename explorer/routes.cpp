#include "explorer/routes.hpp"

namespace epic::explorer {
namespace {

// A question is a path and a body, and an answer a status and a body; each pair is parted by a line end.
std::string answer_with(int status, const Json& body) {
  return std::to_string(status) + '\n' + json_text(body);
}

std::string fault_answer(int status, const std::vector<Diagnostic>& diagnostics) {
  return answer_with(status, {{"diagnostics", diagnostics_json(spell(diagnostics, Dialect::Flags))}});
}

HttpResponse response_from(const std::string& answer) {
  return {std::stoi(answer), "application/json", answer.substr(answer.find('\n') + 1)};
}

constexpr int still_working = 202;

}  // namespace

Routes::Routes(const ServeRequest& settings, const services::Context& context)
    : explorer_(settings, context),
      seconds_(settings.seconds),
      start_{{"choices", reading_choices()}, {"limit", HttpServer::longest_upload}, {"data", nullptr}},
      runner_(new_engine()),
      reader_(new_engine()),
      fitter_(new_engine()),
      fit_news_(answer_with(200, {{"cancelled", true}})) {
  if (!explorer_.data()) return;
  upload_ = {1, *explorer_.data()};
  Json options = Json::array();
  for (const auto& [name, text] : settings.given) {
    options.push_back(text ? Json::array({name, *text}) : Json::array({name}));
  }
  start_["data"] = {{"id", upload_.id}, {"name", settings.problem.data.table.path}, {"options", options}};
}

EngineProcess Routes::new_engine() {
  return {[this] { explorer_.confine(); },
          [this](const std::string& question) { return answer_in_engine(question); }};
}

std::string Routes::answer_in_engine(const std::string& question) {
  const std::string path = question.substr(0, question.find('\n'));
  try {
    if (path == "/api/file") return answer_with(200, explorer_.file());
    const Json body = Json::parse(question.substr(path.size()),
                                  [](int depth, Json::parse_event_t, const Json&) { return depth < 8; });
    if (path == "/api/run") return answer_with(200, explorer_.run(body));
    if (path == "/api/source") return answer_with(200, explorer_.source(body));
    if (path == "/api/data") return answer_with(200, describe_upload(upload_, body));
    return answer_with(200, forecast_upload(upload_, body, explorer_, [](const Json& progress) {
                         EngineProcess::tell(answer_with(still_working, {{"progress", progress}}));
                       }));
  } catch (const Json::exception& error) {
    return fault_answer(400, {{Severity::Error, {}, error.what(), "send a JSON object, as the page does"}});
  } catch (const std::exception& error) {
    return fault_answer(500, {{Severity::Error, {}, error.what(), "⟨run()⟩ may say more"}});
  }
}

HttpResponse Routes::state_of_fit() {
  try {
    while (is_fitting_) {
      std::optional<std::string> message = fitter_.next_message(0);
      if (!message) break;
      fit_news_ = std::move(*message);
      is_fitting_ = std::stoi(fit_news_) == still_working;
    }
  } catch (const TaskError& error) {
    fit_news_ = fault_answer(503, error.diagnostics);
    is_fitting_ = false;
  }
  if (!is_fitting_) fitter_.stop();
  HttpResponse response = response_from(fit_news_);
  response.body.insert(1, "\"id\":" + std::to_string(fit_id_) + ',');
  return response;
}

std::optional<HttpResponse> Routes::get(const std::string& path) {
  if (path == "/api/file") return response_from(runner_.ask(path + '\n', seconds_));
  if (path == "/api/data") return response_from(answer_with(200, start_));
  if (path == "/api/fit") return state_of_fit();
  return std::nullopt;
}

std::optional<HttpResponse> Routes::post(HttpRequest request) {
  const std::string& path = request.path;
  if (path == HttpServer::upload_path) {
    upload_ = {upload_.id + 1, std::move(request.body)};
    start_["data"] = nullptr;
    reader_.stop();
    return response_from(answer_with(200, {{"id", upload_.id}}));
  }
  const std::string question = path + '\n' + request.body;
  if (path == "/api/run" || path == "/api/source") return response_from(runner_.ask(question, seconds_));
  if (path == "/api/data") return response_from(reader_.ask(question, seconds_));
  if (path != "/api/fit" && path != "/api/cancel") return std::nullopt;
  fitter_.stop();
  is_fitting_ = false;
  fit_news_ = answer_with(200, {{"cancelled", true}});
  if (path == "/api/cancel") return state_of_fit();
  fitter_.post(question);
  ++fit_id_;
  is_fitting_ = true;
  fit_news_ = answer_with(still_working, {{"progress", nullptr}});
  return state_of_fit();
}

std::optional<HttpResponse> Routes::answer(HttpRequest request) {
  try {
    return request.is_post ? post(std::move(request)) : get(request.path);
  } catch (const TaskError& error) {
    return response_from(fault_answer(503, error.diagnostics));
  }
}

}  // namespace epic::explorer
