#pragma once

#include "explorer/explorer.hpp"

// The page's fits. Each is a task of the command line, on a file that the page has sent.
namespace epic::explorer {

struct Upload {
  /// It counts up, so that a page cannot take another page's file for its own.
  std::uint64_t id = 0;
  std::string bytes{};
};

/// The options by which a page may choose what is read, each as `{name, placeholder, help}`.
Json reading_choices();

// These throw Json::exception if the question is malformed, and give other faults as diagnostics.

/// What `epic data` says of the file: its columns, or a series and its plot.
Json describe_upload(const Upload& upload, const Json& question);

/// What `epic forecast` gives, and the command that repeats it. Progress is told by one thread at a time.
Json forecast_upload(const Upload& upload, const Json& question, Explorer& explorer,
                     const std::function<void(const Json&)>& tell_progress);

}  // namespace epic::explorer
