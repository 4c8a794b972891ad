#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <map>

#include "cli/commands/commands.hpp"
#include "cli/output/terminal.hpp"
#include "cli/serve/assets.hpp"
#include "cli/serve/engine_process.hpp"
#include "cli/serve/explorer.hpp"
#include "cli/serve/http_server.hpp"

namespace epic::cli {
namespace {

HttpServer open_server(const ServeFlags& flags) {
  constexpr unsigned usual_port = 8765;
  if (auto server = HttpServer::listen_on(flags.port.value_or(usual_port))) return std::move(*server);
  const std::string cause = std::generic_category().message(errno);
  if (auto server = flags.port ? std::nullopt : HttpServer::listen_on(0)) return std::move(*server);
  throw Refusal(Status::Fault,
                fmt::format("cannot listen on port {}: {}", flags.port.value_or(usual_port), cause),
                "choose another with --port, or any free one with --port 0");
}

std::string fault_json(const std::vector<Diagnostic>& diagnostics) {
  return json_text({{"diagnostics", diagnostics_json(diagnostics)}});
}

// A question is a path and a body, and an answer a status and a body; each pair is parted by a line end.
std::string answer_in_engine(Explorer& explorer, const std::string& question) {
  const std::string path = question.substr(0, question.find('\n'));
  try {
    if (path == "/api/file") return "200\n" + json_text(explorer.file());
    const Json body = Json::parse(question.substr(path.size()),
                                  [](int depth, Json::parse_event_t, const Json&) { return depth < 8; });
    return "200\n" + json_text(path == "/api/run" ? explorer.run(body) : explorer.source(body));
  } catch (const Json::exception& error) {
    return "400\n" +
           fault_json({{Severity::Error, {}, error.what(), "send a JSON object, as the page does"}});
  } catch (const std::exception& error) {
    return "500\n" + fault_json({{Severity::Error, {}, error.what(), "'epic run' may say more"}});
  }
}

HttpResponse page_file(const std::string& path) {
  static const std::map<std::string, std::string> types{
      {".html", "text/html"}, {".css", "text/css"}, {".js", "text/javascript"}, {".svg", "image/svg+xml"}};
  for (const BundledFile& file : page_files()) {
    if ("/" + std::string(file.name) != (path == "/" ? "/index.html" : path)) continue;
    return {200, types.at(std::filesystem::path(file.name).extension()) + "; charset=utf-8",
            std::string(file.text)};
  }
  return {404, "text/plain", "There is no such page.\n"};
}

}  // namespace

Status serve_command(const Arguments& arguments) {
  Explorer explorer(arguments);
  const HttpServer server = open_server(arguments.serve);
  EngineProcess engine([&] { explorer.confine(); },
                       [&](const std::string& question) { return answer_in_engine(explorer, question); });
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { _exit(0); });
  print_result(fmt::format("http://127.0.0.1:{}/\n", server.port()));
  print_note("open that in a browser; Ctrl-C stops it");
  server.serve([&](const HttpRequest& request) -> HttpResponse {
    const bool is_question = request.is_post ? request.path == "/api/run" || request.path == "/api/source"
                                             : request.path == "/api/file";
    if (!is_question) return page_file(request.is_post ? "" : request.path);
    try {
      const std::string answer = engine.ask(request.path + '\n' + request.body, arguments.serve.seconds);
      return {std::stoi(answer), "application/json", answer.substr(answer.find('\n') + 1)};
    } catch (const Refusal& refusal) {
      return {503, "application/json", fault_json(refusal.diagnostics)};
    }
  });
}

}  // namespace epic::cli
