#pragma once

#include <functional>
#include <optional>
#include <string>

#include "explorer/descriptor.hpp"

namespace epic::explorer {

struct HttpRequest {
  bool is_post;
  /// Without a query.
  std::string path;
  std::string body;
};

struct HttpResponse {
  int status;
  std::string type;
  std::string body;
};

/// Serves this machine's browsers alone: it listens on 127.0.0.1, and turns away what other sites' pages
/// send. It has one thread, so that its process may fork at any time.
class HttpServer {
 public:
  static constexpr std::size_t longest_body = 1'000'000;
  /// A body that is posted here is a file, and may be longer. All others are JSON.
  static constexpr std::string_view upload_path = "/api/upload";
  static constexpr std::size_t longest_upload = 64'000'000;

  /// Port 0 is any free one. Nothing if the port cannot be had.
  static std::optional<HttpServer> listen_on(unsigned port);

  unsigned port() const;
  [[noreturn]] void serve(const std::function<HttpResponse(HttpRequest)>& answer) const;

 private:
  explicit HttpServer(Descriptor listener) : listener_(std::move(listener)) {}

  Descriptor listener_;
};

}  // namespace epic::explorer
