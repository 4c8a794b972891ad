#include "explorer/serve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <map>

#include "explorer/assets.hpp"
#include "explorer/routes.hpp"
#include "support/outlet.hpp"

namespace epic::explorer {
namespace {

HttpServer open_server(std::optional<std::uint64_t> asked) {
  constexpr unsigned usual_port = 8765;
  if (asked > 65535U) {
    throw usage_error(fmt::format("⟨port⟩ cannot be {}", *asked), "give a number up to 65535");
  }
  const auto port = static_cast<unsigned>(asked.value_or(usual_port));
  if (auto server = HttpServer::listen_on(port)) return std::move(*server);
  const std::string cause = std::generic_category().message(errno);
  if (auto server = asked ? std::nullopt : HttpServer::listen_on(0)) return std::move(*server);
  throw file_error(fmt::format("cannot listen on port {}: {}", port, cause),
                   "choose another with ⟨port⟩, or any free one with ⟨port 0⟩");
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

void ServeRequest::declare(tasks::Options& options, services::Context& context) {
  options.add_model(problem.model);
  options.add("DATA", "", problem.data.table,
              "If given, a CSV file or a workbook to draw beside it, and to fit");
  options.add("port", "N", port, "The port on 127.0.0.1 (default: 8765 or any free one; 0 for any)");
  options.add("time_limit", "S", seconds, "Give up a request after so many seconds (default 10)");
  options.add("t", "TIME", problem.solver.end,
              "When the run ends, at first (default: 200, or with the data)");
  options.add("show", "EXPRS", columns, "The curves, as in 'I,S/N,incidence(infection)'");
  options.add_pairing(problem);
  options.add_changes(problem.model, seed, context);
  options.add_solver(problem.solver, "serve");
  options.add_selection(problem.data);
  options.add_population(problem.data);
  options.add("log", "", logarithmic, "Plot on a logarithmic scale");
  for (tasks::Option& it : options.list) {
    it.set = [this, name = it.name, set = std::move(it.set)](const tasks::OptionValue& value) {
      const auto* text = std::get_if<std::string>(&value);
      given.emplace_back(name, text != nullptr ? std::optional(*text) : std::nullopt);
      set(value);
    };
  }
}

void serve(const ServeRequest& settings, services::Context& context) {
  if (!(settings.seconds >= 0.1 && settings.seconds <= 3600)) {
    throw usage_error(fmt::format("⟨time_limit⟩ cannot be {}", settings.seconds),
                      "give from 0.1 to 3600 seconds");
  }
  Routes routes(settings, context);
  const HttpServer server = open_server(settings.port);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { _exit(0); });
  write_all(STDOUT_FILENO, fmt::format("http://127.0.0.1:{}/\n", server.port()), "standard output");
  context.note("open that in a browser; Ctrl-C stops it");
  server.serve([&](HttpRequest request) {
    const std::string path = request.is_post ? "" : request.path;
    std::optional<HttpResponse> answer = routes.answer(std::move(request));
    return answer ? std::move(*answer) : page_file(path);
  });
}

}  // namespace epic::explorer
