#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "runtime/extremum.hpp"
#include "runtime/run_options.hpp"

namespace epic::test {

/// What a test asks of a run, in the words of the command line.
struct Flags {
  double t = 0;
  double step = 1;
  std::string set{};
  std::string show{};
  std::string scenario{};
  RunOptions options{};
};

struct Trajectory {
  std::vector<double> times;
  std::map<std::string, std::vector<double>> columns;
  std::map<std::string, Extremum> peaks;
  std::size_t steps = 0;
  std::optional<double> stiff_from;
  std::vector<Diagnostic> warnings;

  double final(const std::string& column) const { return columns.at(column).back(); }
};

Request request_of(const Flags& flags);

/// `model` is the name of a bundled model, or else its text.
ModelFile file_of(const std::string& model);
LoadedModel load(const std::string& model, const Flags& flags = {});
LoadedModel load(const ModelFile& file, const Flags& flags = {});

/// Throws with the messages if the model has errors.
Model model_of(const LoadedModel& loaded);

Trajectory run(const Model& model, const Flags& flags);
inline Trajectory run(const std::string& model, const Flags& flags) {
  return run(model_of(load(model, flags)), flags);
}

std::string messages_of(const std::vector<Diagnostic>& diagnostics);

}  // namespace epic::test

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EXPECT_CLOSE(actual, expected, relative) \
  EXPECT_NEAR(actual, expected, (relative) * std::abs(expected))
