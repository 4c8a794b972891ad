#pragma once

#include "explorer/engine_process.hpp"
#include "explorer/fitting.hpp"
#include "explorer/http_server.hpp"

namespace epic::explorer {

/// The routes under /api. This process only holds the upload; child processes read it and run models.
class Routes {
 public:
  /// Throws TaskError.
  Routes(const ServeRequest& settings, const services::Context& context);

  /// Nothing if there is no such route.
  std::optional<HttpResponse> answer(HttpRequest request);

 private:
  EngineProcess new_engine();
  std::string answer_in_engine(const std::string& question);
  std::optional<HttpResponse> get(const std::string& path);
  std::optional<HttpResponse> post(HttpRequest request);
  HttpResponse state_of_fit();

  Explorer explorer_;
  double seconds_;
  Upload upload_;
  Json start_;
  /// One follows the sliders, one reads the upload, and one fits. So none waits for a fit or dies with it.
  EngineProcess runner_;
  EngineProcess reader_;
  EngineProcess fitter_;
  std::uint64_t fit_id_ = 0;
  bool is_fitting_ = false;
  /// The fitter's latest message.
  std::string fit_news_;
};

}  // namespace epic::explorer
