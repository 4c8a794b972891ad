#include "lsp/server.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <charconv>
#include <map>

#include "lsp/document.hpp"
#include "support/outlet.hpp"
#include "support/text.hpp"

namespace epic::lsp {
namespace {

// Messages on standard input, each after a header that gives its length.
class Inbox {
 public:
  // Nothing once the input has ended.
  std::optional<std::string> take() {
    constexpr std::size_t longest_header = 4096;
    constexpr std::size_t longest_body = 64'000'000;
    constexpr std::string_view field = "content-length:";
    while (bytes_.find("\r\n\r\n") == std::string::npos && bytes_.size() < longest_header) {
      if (!fill()) return std::nullopt;
    }
    const std::size_t header_size = bytes_.find("\r\n\r\n");
    const std::string header = fold_lookalikes(bytes_.substr(0, std::min(header_size, longest_header)));
    const std::size_t at = header.find(field);
    const std::string_view digits =
        at == std::string::npos ? "" : trim(std::string_view(header).substr(at + field.size()));
    std::size_t size = 0;
    if (header_size > longest_header ||
        std::from_chars(digits.data(), digits.data() + digits.size(), size).ec != std::errc() ||
        size > longest_body) {
      throw file_error("a message has no Content-Length of up to 64 MB",
                       "'epic lsp' is for an editor to start");
    }
    bytes_.erase(0, header_size + 4);
    while (bytes_.size() < size) {
      if (!fill()) return std::nullopt;
    }
    std::string body = bytes_.substr(0, size);
    bytes_.erase(0, size);
    return body;
  }

  bool has_more() const {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    return !bytes_.empty() || (poll(&input, 1, 0) > 0 && (input.revents & POLLIN) != 0);
  }

 private:
  bool fill() {
    std::array<char, 65536> chunk{};
    const auto count = read(STDIN_FILENO, chunk.data(), chunk.size());
    if (count > 0) bytes_.append(chunk.data(), static_cast<std::size_t>(count));
    return count > 0;
  }

  std::string bytes_;
};

void send(Json message) {
  message["jsonrpc"] = "2.0";
  const std::string body = report::json_text(message);
  write_all(STDOUT_FILENO, fmt::format("Content-Length: {}\r\n\r\n{}", body.size(), body), "standard output");
}

void send_error(const Json& id, int code, const std::string& message) {
  send({{"id", id}, {"error", {{"code", code}, {"message", message}}}});
}

void publish(const std::string& uri, const Json& diagnostics) {
  send({{"method", "textDocument/publishDiagnostics"},
        {"params", {{"uri", uri}, {"diagnostics", diagnostics}}}});
}

Json capabilities() {
  constexpr int whole_text = 1;
  return {{"capabilities",
           {{"textDocumentSync", {{"openClose", true}, {"change", whole_text}, {"save", true}}},
            {"hoverProvider", true},
            {"definitionProvider", true},
            {"completionProvider", Json::object()},
            {"documentSymbolProvider", true},
            {"documentFormattingProvider", true}}},
          {"serverInfo", {{"name", "epic"}, {"version", EPIC_VERSION}}}};
}

class LanguageServer {
 public:
  ExitStatus run() {
    constexpr int parse_error = -32700;
    constexpr int invalid_params = -32602;
    // Deeper nesting than any message needs would overflow the stack.
    const auto is_shallow = [](int depth, Json::parse_event_t, const Json&) { return depth < 64; };
    while (const auto body = inbox_.take()) {
      const Json message = Json::parse(*body, is_shallow, false);
      if (!message.is_object()) {
        send_error({}, parse_error, "a message is not a JSON object");
        continue;
      }
      try {
        const std::string method = message.value("method", "");
        if (method == "exit") break;
        const Json params = message.value("params", Json());
        message.contains("id") ? answer(message["id"], method, params) : take_note(method, params);
        // While typing goes on, only the latest text is worth checking.
        if (!inbox_.has_more()) check_edited();
      } catch (const TaskError&) {
        throw;
      } catch (const std::exception& error) {
        message.contains("id") ? send_error(message["id"], invalid_params, error.what())
                               : fmt::print(stderr, "epic: {}\n", printable(error.what()));
      }
    }
    check_edited();
    return phase_ == Phase::ShutDown ? ExitStatus::Done : ExitStatus::Fault;
  }

 private:
  enum class Phase : std::uint8_t { Starting, Serving, ShutDown };

  void check_edited() {
    for (auto& [uri, text] : std::exchange(edited_, {})) {
      documents_.erase(uri);
      publish(uri, documents_.try_emplace(uri, uri, std::move(text)).first->second.diagnostics());
    }
  }

  void take_note(const std::string& method, const Json& params) {
    if (phase_ != Phase::Serving || !method.starts_with("textDocument/did")) return;
    const std::string uri = params.at("textDocument").at("uri");
    if (method.ends_with("Open")) edited_[uri] = params["textDocument"].at("text");
    if (method.ends_with("Change") && !params.at("contentChanges").empty()) {
      edited_[uri] = params["contentChanges"].back().at("text");
    }
    // The others may import the saved file.
    for (const auto& [other, document] : documents_) {
      if (method.ends_with("Save")) edited_.try_emplace(other, document.text());
    }
    if (!method.ends_with("Close")) return;
    edited_.erase(uri);
    documents_.erase(uri);
    publish(uri, Json::array());
  }

  void answer(const Json& id, const std::string& method, const Json& params) {
    constexpr int invalid_request = -32600;
    constexpr int method_not_found = -32601;
    constexpr int server_not_initialized = -32002;
    if (phase_ == Phase::ShutDown) return send_error(id, invalid_request, "the server has been shut down");
    if (phase_ == Phase::Starting && method != "initialize") {
      return send_error(id, server_not_initialized, "the first request must be 'initialize'");
    }
    if (phase_ == Phase::Serving && method == "initialize") {
      return send_error(id, invalid_request, "the server is initialized already");
    }
    using Question = std::function<Json(const Document&)>;
    const std::map<std::string, Question> questions{
        {"textDocument/hover", [&](const Document& it) { return it.hover(params.at("position")); }},
        {"textDocument/definition", [&](const Document& it) { return it.definition(params.at("position")); }},
        {"textDocument/completion", [&](const Document& it) { return it.completion(params.at("position")); }},
        {"textDocument/documentSymbol", &Document::symbols},
        {"textDocument/formatting", &Document::formatting}};
    check_edited();
    Json result;
    if (method == "initialize") {
      phase_ = Phase::Serving;
      result = capabilities();
    } else if (method == "shutdown") {
      phase_ = Phase::ShutDown;
    } else if (!questions.contains(method)) {
      return send_error(id, method_not_found, "epic has no method " + method);
    } else if (const auto open = documents_.find(params.at("textDocument").at("uri"));
               open != documents_.end()) {
      result = questions.at(method)(open->second);
    }
    send({{"id", id}, {"result", result}});
  }

  Inbox inbox_;
  std::map<std::string, Document> documents_;
  /// The texts that have not been checked yet.
  std::map<std::string, std::string> edited_;
  Phase phase_ = Phase::Starting;
};

}  // namespace

ExitStatus serve() { return LanguageServer().run(); }

}  // namespace epic::lsp
