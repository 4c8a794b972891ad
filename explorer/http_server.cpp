#include "explorer/http_server.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <poll.h>

#include <array>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <list>
#include <vector>

namespace epic::explorer {
namespace {

namespace http = boost::beast::http;
using Answer = std::function<HttpResponse(HttpRequest)>;
using Message = http::request<http::string_body>;

HttpResponse turned_away(int status, const std::string& why) {
  return {status, "text/plain; charset=utf-8", why + '\n'};
}

// Any other name could be one that a stranger's site has pointed at this machine. The port may be a tunnel's.
bool is_own_host(const std::string& host) {
  const std::size_t colon = std::min(host.find(':'), host.size());
  const std::string name = host.substr(0, colon);
  return (name == "127.0.0.1" || name == "localhost") &&
         host.find_first_not_of("0123456789", colon + 1) == std::string::npos;
}

std::string path_of(const Message& request) {
  const std::string target(request.target());
  return target.substr(0, target.find('?'));
}

bool is_upload(const Message& request) {
  return request.method() == http::verb::post && path_of(request) == HttpServer::upload_path;
}

std::optional<HttpResponse> objection_to(const Message& request) {
  const std::string host(request[http::field::host]);
  if (request.count(http::field::host) != 1 || !is_own_host(host)) {
    return turned_away(403, "The Host must be 127.0.0.1 or localhost.");
  }
  const bool is_foreign =
      request.count(http::field::origin) > 0 && request[http::field::origin] != "http://" + host;
  const auto site = request["Sec-Fetch-Site"];
  const bool is_visit = request.method() == http::verb::get && request.target() == "/";
  if (is_foreign || (!is_visit && !site.empty() && site != "same-origin" && site != "none")) {
    return turned_away(403, "The Origin must be this page.");
  }
  if (request.method() == http::verb::get) return std::nullopt;
  if (request.method() != http::verb::post) return turned_away(405, "Only GET and POST are served.");
  // Neither is a type that another site's form could send.
  const std::string type = is_upload(request) ? "application/octet-stream" : "application/json";
  if (!request[http::field::content_type].starts_with(type)) {
    return turned_away(415, "The body must be " + type + ".");
  }
  return std::nullopt;
}

class Connection {
 public:
  explicit Connection(Descriptor socket) : socket_(std::move(socket)) {
    const int on = 1;
    const timeval rule{2, 0};
    setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &rule, sizeof rule);
  }

  int descriptor() const { return socket_.get(); }

  // False once it is over.
  bool receive(const Answer& answer) {
    std::array<char, 65536> chunk{};
    const auto count = recv(socket_.get(), chunk.data(), chunk.size(), MSG_DONTWAIT);
    if (count <= 0) return false;
    unanswered_ += static_cast<std::size_t>(count);
    if (!is_closing_) received_.append(chunk.data(), static_cast<std::size_t>(count));
    while (!received_.empty() && !is_closing_ && parse(answer)) continue;
    return unanswered_ < 2 * HttpServer::longest_upload;
  }

 private:
  // False if more bytes are needed.
  bool parse(const Answer& answer) {
    if (!parser_) {
      parser_.emplace().body_limit(HttpServer::longest_upload);
      parser_->header_limit(32768);
    }
    boost::beast::error_code fault;
    received_.erase(0, parser_->put(boost::asio::buffer(received_), fault));
    const bool is_waiting = fault == http::error::need_more;
    if (is_waiting && received_.size() <= HttpServer::longest_body) return false;
    const std::size_t limit =
        is_upload(parser_->get()) ? HttpServer::longest_upload : HttpServer::longest_body;
    const bool is_long =
        !fault && std::max(parser_->content_length().value_or(0), parser_->get().body().size()) > limit;
    if (is_waiting || is_long || fault == http::error::body_limit || fault == http::error::header_limit) {
      respond(
          turned_away(413, fmt::format("The request is larger than the limit of {} MB.", limit / 1'000'000)),
          false);
    } else if (fault) {
      respond(turned_away(400, "This is not HTTP: " + fault.message()), false);
    } else if (const auto objection = objection_to(parser_->get())) {
      respond(*objection, false);
    } else if (parser_->is_done()) {
      Message request = parser_->release();
      respond(answer({request.method() == http::verb::post, path_of(request), std::move(request.body())}),
              request.keep_alive());
    }
    return true;
  }

  // To close at once would cut the answer off from a client that is still sending.
  void respond(const HttpResponse& response, bool stays_open) {
    const std::string head = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nConnection: {}\r\nCache-Control: "
        "no-store\r\n"
        "X-Content-Type-Options: nosniff\r\nContent-Security-Policy: default-src 'self'; frame-ancestors "
        "'none'\r\n\r\n",
        response.status, std::string(http::obsolete_reason(static_cast<http::status>(response.status))),
        response.type, response.body.size(), stays_open ? "keep-alive" : "close");
    is_closing_ = !socket_.send_all(head + response.body) || !stays_open;
    if (is_closing_) shutdown(socket_.get(), SHUT_WR);
    parser_.reset();
    unanswered_ = 0;
  }

  Descriptor socket_;
  std::string received_;
  std::optional<http::request_parser<http::string_body>> parser_;
  std::size_t unanswered_ = 0;
  bool is_closing_ = false;
};

}  // namespace

std::optional<HttpServer> HttpServer::listen_on(unsigned port) {
  Descriptor listener(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const int on = 1;
  setsockopt(listener.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  const sockaddr_in address{AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}, {}};
  if (bind(listener.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      listen(listener.get(), 64) != 0) {
    return std::nullopt;
  }
  return HttpServer(std::move(listener));
}

unsigned HttpServer::port() const {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  getsockname(listener_.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin_port);
}

void HttpServer::serve(const Answer& answer) const {
  constexpr std::size_t max_connections = 64;
  // The one that has been silent the longest comes first, and makes way for a new one.
  std::list<Connection> connections;
  for (;;) {
    std::vector<pollfd> watched;
    for (const Connection& it : connections) watched.push_back({it.descriptor(), POLLIN, 0});
    watched.push_back({listener_.get(), POLLIN, 0});
    if (poll(watched.data(), watched.size(), -1) <= 0) continue;
    auto next = connections.begin();
    for (std::size_t i = 0; i + 1 < watched.size(); ++i) {
      const auto own = next++;
      if (watched[i].revents == 0) continue;
      if (own->receive(answer)) {
        connections.splice(connections.end(), connections, own);
      } else {
        connections.erase(own);
      }
    }
    Descriptor accepted(watched.back().revents != 0 ? accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)
                                                    : -1);
    if (accepted.get() >= 0) connections.emplace_back(std::move(accepted));
    if (connections.size() > max_connections) connections.pop_front();
  }
}

}  // namespace epic::explorer
